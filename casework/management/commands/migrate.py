"""Django's `migrate`, run as an upgrade that keeps the seals. Every way of migrating comes through here."""

from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import CommandError
from django.core.management.commands import migrate

from casework.trail.migrating import Migrating
from casework.trail.upgrading import upgrade


class Command(migrate.Command):
    running: Migrating

    def handle(self, *args: Any, **options: Any) -> None:
        handle = super().handle
        if options["plan"] or options["check_unapplied"]:
            handle(*args, **options)
            return

        def run(running: Migrating) -> None:
            self.running = running
            handle(*args, **options)

        try:
            upgrade(run, to_the_end=not options["app_label"])
        except ImproperlyConfigured as error:
            if getattr(self, "_called_from_command_line", False):
                raise CommandError(error) from error
            raise

    def migration_progress_callback(self, action: str, migration: Any = None, fake: bool = False) -> None:
        self.running.progress(action, migration, fake)
        super().migration_progress_callback(action, migration, fake)

"""Mock releases in this process: real migrations on the test's database, and today's models swapped for theirs."""

from functools import cache

from django.db import connection, migrations
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from casework.trail import chain, sealing
from casework.trail.upgrading import upgrade


@cache
def _released():
    state = MigrationLoader(None).project_state()
    state.apps  # noqa: B018
    return state, MigrationExecutor(connection)


class Releases:
    def __init__(self, monkeypatch):
        self.monkeypatch = monkeypatch
        self.state, self.executor = _released()
        self.count = 0
        self.runs = 0

    def model(self, label):
        return self.state.apps.get_model(label)

    def install(self, *operations, app="casework", atomic=True, models=None):
        """`models` gives the new label of each model whose fields change: None if it goes, and for None a new one."""
        self.count += 1
        migration = migrations.Migration(f"9{self.count:03}_mock", app)
        migration.operations, migration.atomic = list(operations), atomic
        self.pending = migration, self.state
        if models:
            self.state = migration.mutate_state(self.state)
            kept = [model for model in sealing.guarded_models() if model._meta.label not in models]
            guarded = [*kept, *(self.model(label) for label in models.values() if label)]
            self.monkeypatch.setattr(sealing, "guarded_models", lambda: guarded)
            forget_models()

    def migrate(self, **options):
        migration, state = self.pending

        def run(running):
            if (migration.app_label, migration.name) not in self.executor.recorder.applied_migrations():
                self.runs += 1
                self.executor.progress_callback = running.progress
                self.executor.apply_migration(state.clone(), migration)

        chain.extend_chain()
        upgrade(run, **options)
        chain.extend_chain()

    def upgrade(self, *operations, **details):
        self.install(*operations, **details)
        self.migrate()


def forget_models():
    sealing.sealed_parts.cache_clear()
    sealing.chained_tables.cache_clear()

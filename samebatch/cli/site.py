"""Commands that work on the database."""

import argparse
import getpass
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from django.core.exceptions import ImproperlyConfigured, ValidationError

from chemometrics.errors import InputError
from samebatch.cli.output import say
from samebatch.home import locate_home, require_posix
from samebatch.loading import loading

DEFAULT_PORT = 8000


def add_commands(commands: Any) -> None:
    for name, run, summary in (
        ("serve", serve, "migrate, then run the web server on loopback and a worker"),
        ("demo", demo, "serve a simulated laboratory, in a home of its own"),
    ):
        command = commands.add_parser(name, help=summary)
        command.add_argument("--port", type=int, help=f"default {DEFAULT_PORT}; 0 takes any free port")
        command.set_defaults(run=run)
        if run is serve:
            command.add_argument("--no-worker", action="store_true", help="leave the jobs to other machines")
    commands.add_parser("worker", help="run a worker alone").set_defaults(run=worker)
    commands.add_parser("migrate", help="make or upgrade the database's tables, and stop").set_defaults(run=migrate)

    accounts = commands.add_parser("user", help="manage accounts").add_subparsers(metavar="ACTION", required=True)
    add = accounts.add_parser("add", help="make an account; the last line printed is its API token")
    add.add_argument("name", metavar="NAME")
    add.add_argument(
        "--role", action="append", required=True, help="officer, analyst, reviewer, auditor or admin; may be repeated"
    )
    add.set_defaults(run=add_user)
    password = accounts.add_parser("password", help="give an account a new password")
    password.add_argument("name", metavar="NAME")
    password.set_defaults(run=reset_password)


@contextmanager
def database(*, sign: bool = True) -> Iterator[None]:
    """Set Django up on a migrated database, and turn its refusals into messages.

    With `sign` off, as for checking or restoring, the home's keys are neither held against the database nor used on it.
    """
    import django
    from django.db import InterfaceError, OperationalError

    require_posix()
    # Told to stop while starting, the process must still leave in order, or the embedded database would stay up.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "samebatch.settings")
    with loading():
        django.setup()
    from casework.background.faults import trouble_behind
    from casework.trail.signing import sign_head
    from samebatch.chores import attempt
    from samebatch.operations.startup import prepare_database

    try:
        prepare_database(check_keys=sign)
        yield
        if sign:
            attempt(sign_head)
    except (OperationalError, InterfaceError) as error:
        trouble = trouble_behind(error)
        what = "Cannot reach the database" if trouble and trouble.database_is_away else "The database refused"
        raise ImproperlyConfigured(f"{what}: {error}") from error
    except OSError as error:
        if trouble := trouble_behind(error):
            raise ImproperlyConfigured(trouble.cause) from error
        raise
    except ValidationError as error:
        raise InputError(" ".join(error.messages)) from error


def serve(options: argparse.Namespace) -> None:
    from samebatch.supervisor import Site, listen

    _say_misspelt_settings()
    listener = listen(DEFAULT_PORT if options.port is None else options.port)
    with database(), closing(Site(listener, worker=not options.no_worker)) as site:
        from casework.models import User

        if any(site.answers() for _ in site.ticks()):
            print(f"Samebatch is at {site.address}", flush=True)
            if not User.objects.exists():
                say("Make the first account with: samebatch user add NAME --role admin --role analyst")
        for _ in site.ticks():
            pass


def demo(options: argparse.Namespace) -> None:
    from samebatch.supervisor import Site, listen

    os.environ["SAMEBATCH_HOME"] = str(locate_home() / "demo")
    # Simulated files must not reach a laboratory's evidence store, nor simulated news its staff.
    elsewhere = () if os.environ.get("DATABASE_URL") else ("SAMEBATCH_EVIDENCE_FOLDER", "SAMEBATCH_S3_URL")
    for name in ("SAMEBATCH_EMAIL_URL", "SAMEBATCH_SITE_URL", *elsewhere):
        os.environ.pop(name, None)
    try:
        listener = listen(DEFAULT_PORT if options.port is None else options.port)
    except ImproperlyConfigured:
        if options.port is not None:
            raise
        listener = listen(0)
    say("Starting the database")
    with database():
        from samebatch.demo import Demo

        laboratory = Demo(report=say)
        with closing(Site(listener)) as site:
            laboratory.load()
            if any(laboratory.is_ready() and site.answers() for _ in site.ticks()):
                print(laboratory.welcome(site.address), flush=True)
            for _ in site.ticks():
                pass


def worker(options: argparse.Namespace) -> int:
    with database():
        from samebatch.worker import work

        return work()


def migrate(options: argparse.Namespace) -> None:
    with database():
        print("The database is up to date.")


def add_user(options: argparse.Namespace) -> None:
    with database():
        from django.db import transaction

        from casework.services import accounts

        password, generated = _new_password()
        with transaction.atomic():
            user = accounts.create_user(actor=None, username=options.name, roles=options.role, password=password)
            token = accounts.create_token(actor=None, user=user, name="Made with the account")
        print(f"Made the account {user.username}: {user.role_names}.")
        if generated:
            print(f"Password: {password}")
        print(f"API token, shown only now:\n{token}")


def reset_password(options: argparse.Namespace) -> None:
    with database():
        from casework.models import User
        from casework.services import accounts

        user = User.objects.filter(username=options.name).first()
        if user is None:
            raise InputError(f"There is no account named {options.name!r}.")
        password, generated = _new_password()
        accounts.set_password(actor=None, user=user, password=password)
        print(f"Password: {password}" if generated else "The password is changed.")


def _new_password() -> tuple[str, bool]:
    """A password typed at the terminal or else a random one, and whether it is random."""
    from casework.services.accounts import random_password

    at_terminal = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()
    typed = getpass.getpass("Password (leave empty for a random one): ") if at_terminal else ""
    if typed and typed != getpass.getpass("Again: "):
        raise InputError("The two passwords differ.")
    return typed or random_password(), not typed


def _say_misspelt_settings() -> None:
    from samebatch.environment import misspelt

    for name, meant in misspelt():
        say(f"{name} is not a setting, and is ignored. Did you mean {meant}?")

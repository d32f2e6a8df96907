"""Checks that stop a start, because going on would harm the records."""

import hashlib
from contextlib import closing
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import ProgrammingError, connection
from django.db.migrations.loader import MigrationLoader
from django.db.models.functions import Now
from psycopg.errors import InsufficientPrivilege

from casework.database.history import OUR_PACKAGES as OUR_PACKAGES
from casework.database.history import History, our_apps, stranded_in_words
from casework.database.locks import Lock, holding
from casework.database.queries import has_table, query
from casework.models import AuditEvent, ChainLink, EvidenceFile
from casework.services import recovery
from casework.trail import chain, history, keys
from casework.trail.upgrading import upgrade
from samebatch.home import UNFINISHED_RESTORE
from samebatch.operations.models import SILENT_AFTER, Service

OLDEST_POSTGRESQL = 15
FILES_TRIED = 20


def prepare_database(*, check_keys: bool) -> None:
    """Check that this machine may write to the database, and bring its tables up to this release."""
    _require_fit_server()
    with holding(Lock.MIGRATION):
        try:
            _require_no_later_release()
            if has_table(AuditEvent._meta.db_table):
                history.require_key_in_use()
            elif (settings.SAMEBATCH_HOME / UNFINISHED_RESTORE).exists():
                raise ImproperlyConfigured("A restore into this home was cut off. Run it again, or use another home.")
            if check_keys:
                require_same_keys()
            _migrate()
            if check_keys and chain.head()[0]:
                recovery.announce_keys()
                history.remember()
                # Only now: a restore may be killed in its very last moment, and nobody can tell that it had ended.
                (settings.SAMEBATCH_HOME / UNFINISHED_RESTORE).unlink(missing_ok=True)
        except Exception as error:
            if not _lacks_privilege(error):
                raise
            raise ImproperlyConfigured(
                f"The database's role may not do what this release needs ({str(error).splitlines()[0]}). "
                "Run `samebatch migrate` once with the DATABASE_URL of the role that owns the database."
            ) from error


def key_digests() -> dict[str, str]:
    secret = hashlib.sha256(f"samebatch secret digest:{settings.SECRET_KEY}".encode()).hexdigest()
    return {"signing_key": keys.fingerprint(), "secret_key": secret}


def require_same_keys() -> None:
    folder, tables = settings.SAMEBATCH_HOME / "keys", connection.introspection.table_names()
    if ChainLink._meta.db_table in tables:
        chain.require_ours()
    if Service._meta.db_table in tables:
        running = Service.objects.filter(seen_at__gt=Now() - SILENT_AFTER)
        for name, digest in key_digests().items():
            if host := running.exclude(**{name: digest}).values_list("host", flat=True).first():
                raise ImproperlyConfigured(
                    f"{folder / name.replace('_', '-')} differs from that of the Samebatch which runs on {host} with "
                    "this database. All machines must have the same signing-key and secret-key: copy them from there."
                )


def require_all_stopped() -> None:
    if service := Service.objects.filter(seen_at__gt=Now() - SILENT_AFTER).first():
        raise ImproperlyConfigured(
            f"Samebatch is running on {service.host}. Stop it on every machine first. One that was killed counts as "
            "running for a minute."
        )


def require_evidence_store() -> None:
    """A machine with a store of its own would fail every run that it took, and hide its uploads from the others."""
    storage: Any = default_storage
    own_folder = getattr(storage, "base_location", None) == settings.SAMEBATCH_HOME / "evidence"
    if own_folder and "HOME" in connection.settings_dict:
        return
    newest = list(EvidenceFile.objects.all()[:FILES_TRIED])
    try:
        storage.check()
        if not newest or any(storage.exists(file.storage_name) for file in newest):
            return
    except OSError as error:
        raise ImproperlyConfigured(f"Cannot keep evidence in {storage}. {error.strerror}.") from error
    raise ImproperlyConfigured(
        f"None of this database's newest evidence files is in {storage}. All machines must use one store: set "
        "SAMEBATCH_EVIDENCE_FOLDER or SAMEBATCH_S3_URL as on the others, or copy the files there."
    )


def _migrate() -> None:
    """Django takes a second to find that it has nothing to do. The seals and their triggers are seen to either way."""
    loader = MigrationLoader(None, load=False)
    loader.load_disk()
    applied = query("SELECT app, name FROM django_migrations") if has_table("django_migrations") else []
    if loader.disk_migrations.keys() <= set(applied):
        upgrade(lambda running: None)
    else:
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


def _require_fit_server() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('server_version_num')::int / 10000, current_setting('server_encoding')")
        major, encoding = cursor.fetchone()
    if major < OLDEST_POSTGRESQL:
        raise ImproperlyConfigured(f"This is PostgreSQL {major}. Samebatch needs {OLDEST_POSTGRESQL} or later.")
    if encoding != "UTF8":
        raise ImproperlyConfigured(f"The database's encoding is {encoding}. Create it with ENCODING 'UTF8'.")
    if "HOME" not in connection.settings_dict:
        _require_own_session()


def _require_own_session() -> None:
    """Locks and settings belong to a session. A pooler that lends one to two connections shows it here, if idle."""
    with closing(connection.copy()) as second, second.cursor() as cursor:
        if query("SELECT pg_backend_pid()") == cursor.execute("SELECT pg_backend_pid()").fetchall():
            raise ImproperlyConfigured(
                "DATABASE_URL names a pooler in transaction or statement mode, through which Samebatch's locks would "
                "not hold. Set its pool_mode to session, or connect directly."
            )


def _require_no_later_release() -> None:
    if not has_table("django_migrations"):
        return
    applied = History(query("SELECT app, name FROM django_migrations ORDER BY id"))
    for app, name in applied.unknown():
        if app in our_apps():
            raise ImproperlyConfigured(
                f"A later release of Samebatch has upgraded this database ({app}: {name}). Install that release here."
            )
    if stranded := applied.stranded():
        raise ImproperlyConfigured(f"The database cannot be upgraded in one step. {stranded_in_words(stranded)}")


def _lacks_privilege(error: BaseException | None) -> bool:
    while error is not None:
        if isinstance(error, ProgrammingError) and isinstance(error.__cause__, InsufficientPrivilege):
            return True
        error = error.__cause__ or error.__context__
    return False

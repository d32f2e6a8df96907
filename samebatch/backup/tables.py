"""Rows out of PostgreSQL and into it again, in the text form of COPY, which all its versions share.

An archive holds no SQL. The tables come from Samebatch's own migrations, and the archive only fills them.
"""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from django.apps import apps
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.db.migrations.state import ProjectState

from casework.database.history import History, Key, our_apps, stranded_in_words
from casework.database.letter_case import REMEDY, unfit_locale
from casework.database.queries import UNHINDERED, query, quoted
from casework.trail.migrating import migrating
from chemometrics.errors import InputError
from samebatch.backup.archive import CHUNK_BYTES, Archive, table_member
from samebatch.backup.manifest import Manifest, Table, damaged, later_release
from samebatch.backup.namesakes import caseless_indexes

# Sessions end with the old site. django-q2's rows are pickles and names of functions to call, so they are never taken
# from a file; the worker sends unfinished jobs again by itself. The migrations are listed in the manifest.
# The old site's heartbeats would show as services that have stopped.
LEFT_OUT = ("django_session", "django_q_", "django_migrations", "operations_")
SPELLING = UNHINDERED


def _kept(names: Iterable[str]) -> list[str]:
    return sorted(name for name in names if not name.startswith(LEFT_OUT))


def _columns(table: str) -> dict[str, str | None]:
    """The columns that hold data of their own, each with the sequence that numbers it, if any."""
    listing = """SELECT attname, pg_get_serial_sequence(attrelid::regclass::text, attname) FROM pg_attribute
        WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum"""
    return dict(query(listing, quoted(table)))


@contextmanager
def snapshot() -> Iterator[list[str]]:
    """Read the database as it stands at this moment. Yields the tables to copy; only migrations have to wait."""
    names = _kept(connection.introspection.django_table_names(only_existing=True, include_views=False))
    with transaction.atomic(durable=True):
        query("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        query(SPELLING)
        query(f"LOCK {quoted(*names)} IN ACCESS SHARE MODE")
        yield names


def applied_migrations() -> list[tuple[str, str]]:
    return query("SELECT app, name FROM django_migrations ORDER BY id")


def dump(name: str, member: IO[bytes]) -> Table:
    columns = _columns(name)
    rows = io.BytesIO()
    with connection.cursor() as cursor, connection.wrap_database_errors:
        with cursor.copy(f"COPY {quoted(name)} ({quoted(*columns)}) TO STDOUT") as copy:
            for row in copy:
                rows.write(row)
                if rows.tell() >= CHUNK_BYTES:
                    member.write(rows.getvalue())
                    rows = io.BytesIO()
        count = cursor.rowcount
    member.write(rows.getvalue())
    last_ids = {
        column: query(f"SELECT CASE WHEN is_called THEN last_value ELSE 0 END FROM {sequence}")[0][0]
        for column, sequence in columns.items()
        if sequence
    }
    return Table(name, list(columns), count, last_ids)


def require_empty() -> None:
    ours = {*connection.introspection.django_table_names(), "django_migrations"}
    if ours.intersection(connection.introspection.table_names()):
        raise InputError(
            "The database already holds Samebatch's tables, and a restore never overwrites. "
            "Use a new home, or a new database in DATABASE_URL."
        )


def create_as_of(manifest: Manifest) -> ProjectState:
    """Make the tables that the archive's release had, by running just the migrations that it had run."""
    applied = _runnable(manifest)
    recorder = MigrationRecorder(connection)
    before = set(connection.introspection.table_names())
    # Django chooses between a squashed migration and those that it replaces by what the database has had.
    with transaction.atomic():
        recorder.ensure_schema()
        recorder.flush()
        for key in applied:
            recorder.record_applied(*key)
        executor = MigrationExecutor(connection)
        transaction.set_rollback(True)
    graph = executor.loader.graph
    wanted = executor.loader.applied_migrations.keys() & graph.nodes.keys()
    newest = sorted(key for key in wanted if wanted.isdisjoint(child.key for child in graph.node_map[key].children))
    if any(parent.key not in wanted for key in wanted for parent in graph.node_map[key].parents):
        raise damaged("its list of migrations has gaps")
    executor.loader.applied_migrations = {}
    with migrating() as running:
        executor.progress_callback = running.progress  # type: ignore[assignment]
        state = executor.migrate(newest)
    recorder = MigrationRecorder(connection)
    recorder.flush()
    for key in applied:
        recorder.record_applied(*key)
    made = _kept(set(connection.introspection.table_names()) - before)
    if sorted(table.name for table in manifest.tables) != made:
        raise damaged("its tables are not those of its release")
    for table in manifest.tables:
        if sorted(table.columns) != sorted(_columns(table.name)):
            raise damaged(f"the columns of {table.name} are not those of its release")
    return state


def _runnable(manifest: Manifest) -> list[Key]:
    history = History(manifest.migrations)
    # A dependency whose rows no archive holds can as well start afresh.
    with_rows = {model._meta.app_label for model in apps.get_models() if _kept([model._meta.db_table])}
    rowless = {app.label for app in apps.get_app_configs()} - with_rows - our_apps()
    if any(app not in rowless for app, _ in history.unknown()):
        raise later_release(manifest.release)
    if stranded := [key for key in history.stranded() if key[0] not in rowless]:
        raise InputError(f"The backup, of Samebatch {manifest.release}, is whole. {stranded_in_words(stranded)}")
    afresh = {app for app, _ in (*history.unknown(), *history.stranded())}
    return [key for key in manifest.migrations if key[0] not in afresh]


def load(archive: Archive, report: Callable[[str], None] = lambda note: None) -> None:
    """Fill the tables of `create_as_of`, in the same transaction."""
    tables = archive.manifest.tables
    query(SPELLING)
    try:
        with _unchecked([table.name for table in tables], report):
            for table in tables:
                _load(table, archive)
    except (DataError, IntegrityError) as error:
        raise damaged(f"the database refuses its rows ({str(error).splitlines()[0][:200]})") from error


def _load(table: Table, archive: Archive) -> None:
    name = quoted(table.name)
    # A migration may have added rows, which the archive holds too.
    query(f"TRUNCATE {name}")
    with connection.cursor() as cursor, connection.wrap_database_errors:
        with cursor.copy(f"COPY {name} ({quoted(*table.columns)}) FROM STDIN (FREEZE)") as copy:
            for chunk in archive.chunks(table_member(table.name)):
                copy.write(chunk)
        if cursor.rowcount != table.rows:
            raise damaged(f"{table.name} has {cursor.rowcount:,} rows instead of {table.rows:,}")
    for column, sequence in _columns(table.name).items():
        if sequence:
            last = f"SELECT greatest(%s, max({quoted(column)})) AS last FROM {name}"
            numbering = f"SELECT setval(%s, last) FROM ({last}) AS given WHERE last > 0"
            query(numbering, sequence, table.last_ids.get(column, 0))


@contextmanager
def _unchecked(tables: Sequence[str], report: Callable[[str], None]) -> Iterator[None]:
    """Keep triggers from sealing old rows anew, and leave keys and indexes to be checked once, at the end.

    The tables' owner may do all this. Each statement is built from PostgreSQL's own catalogue.
    """
    names = [quoted(table) for table in tables]
    query("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL maintenance_work_mem = '256MB'")
    keys = query(
        """SELECT conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid) FROM pg_constraint
        WHERE contype = 'f' AND confrelid = ANY(%s::regclass[])""",
        names,
    )
    indexes = query(
        """SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index
        WHERE indrelid = ANY(%s::regclass[]) AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)""",
        names,
    )
    caseless = caseless_indexes(names)
    for table, key, _ in keys:
        query(f"ALTER TABLE {table} DROP CONSTRAINT {key}")
    for index, _ in indexes:
        query(f"DROP INDEX {index}")
    for table in names:
        query(f"ALTER TABLE {table} DISABLE TRIGGER USER")
    yield
    for table in names:
        query(f"ALTER TABLE {table} ENABLE TRIGGER USER")
    namesakes = {name: groups for name, index in caseless.items() if (groups := index.namesakes())}
    # Only a laboratory that came from such a locale, and shows it, may go back to one.
    if not namesakes and (fault := unfit_locale()):
        raise InputError(f"{fault} {REMEDY}")
    for name, definition in indexes:
        query(caseless[name].sparing(definition, namesakes[name]) if name in namesakes else definition)
    for name, groups in namesakes.items():
        for note in caseless[name].in_words(groups):
            report(note)
    query(f"ANALYZE {', '.join(names)}")
    for table, key, definition in keys:
        query(f"ALTER TABLE {table} ADD CONSTRAINT {key} {definition}")

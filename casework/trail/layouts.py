"""Which columns the seals cover, and which migrations have run, as the laboratory's key attests it.

An upgrade cannot take the database's word for either. So a chain begins with a signed layout, and each upgrade adds the
next. It is kept as a seal that names no rows.
"""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from importlib.resources import files

from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from casework.database.history import our_apps
from casework.database.queries import has_table, query
from casework.models import Seal
from casework.trail import hashing, keys
from casework.trail.sealing import guarded_models, sealed_parts

TABLE, PART = "django_migrations", "layout"
FIRST_APPS = ("casework", "profiling", "libraries", "gcms", "suspects", "features", "electropherograms", "operations")
Parts = dict[str, dict[str, list[str]]]
"""Each sealed table's parts, and each part's columns."""
Findings = dict[str, list[tuple[int, int]]]
"""For 'added', 'changed' and 'removed', the rows' ids as ranges from the first to the last."""


@dataclass(frozen=True)
class Layout:
    parts: Parts
    migrations: list[str]
    """As `app.name`, of Samebatch's own apps."""
    number: int = 1
    renamed: dict[str, str] = field(default_factory=dict)
    """Each former name of a table, with its present one."""
    skipped: list[str] = field(default_factory=list)
    """Migrations that were ever found marked as applied, though no upgrade had run them."""
    unmarked: list[str] = field(default_factory=list)
    """Migrations that had run, and were ever found without their mark."""
    found: dict[str, Findings] = field(default_factory=dict, compare=False)
    """What this upgrade found in each table, under the name that the table then had."""
    broken: list[str] = field(default_factory=list, compare=False)
    """The first faults that this upgrade found in the chain."""
    at: str = field(default_factory=lambda: timezone.now().isoformat(), compare=False)
    """Tells an upgrade that was made to run twice from a mere copy of its layout."""


def declared_parts() -> Parts:
    parts: Parts = {}
    for part in sealed_parts():
        parts.setdefault(part.table, {})[part.name] = list(part.columns)
    return parts


def first_release() -> Layout:
    """The layout of a chain that records none."""
    parts: Parts = {}
    for line in files(__package__).joinpath("first_layout.txt").read_text().splitlines()[1:]:
        table, part, *columns = line.split()
        parts.setdefault(table, {})[part] = columns
    return Layout(parts, sorted(f"{app}.0001_initial" for app in FIRST_APPS), number=0)


def applied_migrations() -> list[str]:
    if not has_table(TABLE):
        return []
    ours = sorted({*our_apps(), *(model._meta.app_label for model in guarded_models())})
    return sorted({f"{app}.{name}" for app, name in query(f"SELECT app, name FROM {TABLE} WHERE app = ANY(%s)", ours)})


def never_run(layout: Layout) -> list[str]:
    """Migrations that are marked as applied, though the layout knows neither them nor all that they replace."""
    known = set(layout.migrations)
    if not (unknown := set(applied_migrations()) - known):
        return []
    for (app, name), squashed in MigrationLoader(None).replacements.items():
        if all(".".join(key) in known for key in squashed.replaces):
            unknown.discard(f"{app}.{name}")
    return sorted(unknown)


def record(layout: Layout) -> int:
    """Returns the seal's id, for the caller to chain."""
    content = hashing.canonical(asdict(layout))
    signed = keys.sign(_message(content)).encode() + content
    insert = f"""INSERT INTO {Seal._meta.db_table} ("table", part, columns, ids, after)
        VALUES (%s, %s, '{{}}', '{{}}', %s) RETURNING id"""
    return query(insert, TABLE, PART, signed)[0][0]


def recorded() -> list[Layout]:
    """The layouts that this key signed, oldest first. Their order is signed too, so a copy of one changes nothing."""
    listing = f'SELECT DISTINCT after FROM {Seal._meta.db_table} WHERE "table" = %s AND part = %s AND after IS NOT NULL'
    contents = set()
    for (signed,) in query(listing, TABLE, PART):
        with suppress(UnicodeDecodeError):
            if keys.has_signed(_message(signed[128:]), signed[:128].decode()):
                contents.add(signed[128:])
    return sorted((_read(content) for content in sorted(contents)), key=lambda layout: layout.number)


def newest() -> Layout:
    return [first_release(), *recorded()][-1]


def _read(content: bytes) -> Layout:
    return Layout(**json.loads(content))


def _message(content: bytes) -> bytes:
    return b"samebatch layout:" + content

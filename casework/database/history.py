"""Read a list of applied migrations against those installed, which may have been squashed since."""

from collections.abc import Collection, Sequence

from django.apps import apps
from django.db.migrations.loader import MigrationLoader

OUR_PACKAGES = ("api", "casework", "intelligence", "profiling", "samebatch", "screening")
Key = tuple[str, str]


def our_apps() -> set[str]:
    return {app.label for app in apps.get_app_configs() if app.name.split(".")[0] in OUR_PACKAGES}


class History:
    def __init__(self, applied: Sequence[Key]) -> None:
        """`applied` is in the order in which the migrations were recorded."""
        loader = MigrationLoader(None, load=False)
        loader.load_disk()
        self._applied, self._installed = list(applied), loader.disk_migrations
        self._squashes = {key: set(migration.replaces) for key, migration in self._installed.items()}

    def unknown(self) -> list[Key]:
        """Those of a later release. A dependency may forget a name, once a later squash stands in for it."""
        known, ours = set(self._installed).union(*self._squashes.values()), our_apps()
        last_known = {key[0]: place for place, key in enumerate(self._applied) if key in known}
        return [
            key
            for place, key in enumerate(self._applied)
            if key not in known and (key[0] in ours or place > last_known.get(key[0], -1))
        ]

    def stranded(self) -> list[Key]:
        """Squashes that stand for some migrations that have run and some that have not, and whose files are gone."""
        applied = set(self._applied)
        return [
            key
            for key, replaced in self._squashes.items()
            if replaced & applied and replaced - applied and not replaced <= self._installed.keys()
        ]


def stranded_in_words(squashes: Collection[Key]) -> str:
    app, name = min(squashes)
    return (
        f"It has had only some of the migrations that {app} has since replaced with {name}, and the others are no "
        f"longer installed. Go by way of an earlier release, whose {app} still has them."
    )

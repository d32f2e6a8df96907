"""Check that each upgrade went on from the one before it, and that no migration was passed over."""

from collections import Counter
from collections.abc import Iterator

from django.utils.translation import gettext as _

from casework.trail import chain, layouts


def upgrade_faults() -> Iterator[str]:
    if not chain.head()[0] or not chain.is_ours():
        return
    recorded = layouts.recorded()
    for number, count in Counter(layout.number for layout in recorded).items():
        if count > 1:
            yield _("An upgrade ran while layout %s was hidden from it, so what it sealed is in doubt.") % number
    for layout in recorded:
        if layout.broken:
            named = {"number": layout.number, "faults": " ".join(layout.broken)}
            yield _("The chain did not hold when the upgrade to layout %(number)s changed data: %(faults)s") % named
    skipped = {name for layout in recorded for name in layout.skipped}
    for name in sorted({*skipped, *layouts.never_run(layouts.newest())}):
        yield _("The migration %s was marked as applied behind the application.") % name


def upgrade_notes() -> list[str]:
    words = _("The mark that migration %s had run was removed behind the application. It was put back.")
    return [words % name for name in layouts.newest().unmarked]

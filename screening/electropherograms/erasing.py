"""What an erasure must know of electropherograms."""

from django.utils.translation import gettext as _

from casework.erasing.reach import Reach
from casework.models import Run
from screening.electropherograms.models import Ladder, PeakTable
from screening.electropherograms.services.tables import withdraw_run


def erase(reach: Reach) -> None:
    """A ladder that was filed under one of its samples goes. What it named elsewhere is named again without it."""
    named = PeakTable.objects.filter(ladder__in=reach.ids(Ladder)).exclude(pk__in=reach.ids(PeakTable))
    for run in Run.objects.filter(pk__in=named.values("ladder__run")):
        withdraw_run(run, reach.actor, _("Its case was erased."))

"""How a sample was screened for suspects, and whether an analyst may conclude that it holds no drug."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.utils.translation import gettext as _

from casework.models import Run, Sample, User
from casework.registry.sections import Examination
from screening.suspects import selectors
from screening.suspects.recomputing import SECTION
from screening.wording import objection

ANALYSIS = SECTION


def screenings_of(user: User, samples: Iterable[Any]) -> QuerySet[Any]:
    """Those that stand, of the samples' own runs, each with the number of suspects that it `measured`."""
    own = {"run__sample__in": samples, "run__role": Run.Role.SAMPLE, "run__voided_at": None, "superseded": False}
    screenings = selectors.screenings_for(user).filter(**own).order_by("run_id", "id")
    return screenings.annotate(measured=Count("results", filter=Q(results__measured=True)))


def speaks_against(hit: Any) -> bool:
    return hit.may_be_drug and (hit.verdict == "confirmed" or (hit.verdict is None and not hit.is_weak))


def examine(user: User, sample: Sample) -> Examination | None:
    screenings = list(screenings_of(user, [sample]).exclude(finished_at=None))
    if not screenings:
        return None
    hits = selectors.contents(user).filter(screening__run__sample=sample).defer("details").order_by("id")
    objections = [objection(hit.name, hit.verdict == "confirmed") for hit in hits if speaks_against(hit)]
    if not any(one.measured for one in screenings):
        objections.append(_("The runs cover none of the suspects, so none was looked for."))
    searched = _("%(list)s (the run covers %(measured)s of its %(size)s substances)")
    lists = (searched % {"list": one.version, "measured": one.measured, "size": one.version.size} for one in screenings)
    how = _("By liquid chromatography with high-resolution mass spectrometry (LC-HRMS), for the list %s.")
    how %= "; ".join(dict.fromkeys(lists))
    doubts = list(dict.fromkeys(warning for one in screenings for warning in one.warnings))
    return Examination([one.pk for one in screenings], how, list(dict.fromkeys(objections)), doubts)

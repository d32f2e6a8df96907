"""How a sample was screened, and whether an analyst may conclude that it holds no drug."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from casework.models import Run, Sample, User
from casework.registry.sections import Examination
from chemometrics.components.screening import NOTHING_FOUND
from screening.gcms.models import Hit, Screening
from screening.gcms.recomputing import SECTION
from screening.gcms.selectors import hits_for, screenings_for
from screening.wording import objection

ANALYSIS = SECTION


def screenings_of(user: User, samples: Iterable[Any]) -> QuerySet[Any]:
    """Of the samples' own runs that stand."""
    own = screenings_for(user).filter(run__sample__in=samples, run__role=Run.Role.SAMPLE, run__voided_at=None)
    return own.order_by("run_id", "id")


def hits_of(user: User, samples: Iterable[Any]) -> QuerySet[Any]:
    """All that stand, whatever has become of them."""
    own = hits_for(user).filter(standing=True, screening__run__sample__in=samples, screening__run__role=Run.Role.SAMPLE)
    own = own.select_related("screening__subtrahend", "screening__second_subtrahend")
    return own.order_by("screening__run_id", "rt_s", "pk")


def is_undecided(hit: Hit) -> bool:
    """Only a blank sets a hit aside: another seizure takes away the drug that both hold."""
    other = hit.screening.subtrahend
    aside = hit.removed and not hit.may_be_carry_over and other is not None and other.role == Run.Role.BLANK
    return hit.state == Hit.State.TENTATIVE and not hit.is_marker and not aside


def speaks_against(hit: Hit) -> bool:
    return hit.may_be_drug and (hit.state == Hit.State.CONFIRMED or (not hit.is_weak and is_undecided(hit)))


def examine(user: User, sample: Sample) -> Examination | None:
    screenings = list(screenings_of(user, [sample]).filter(current=True).defer("components"))
    if not screenings:
        return None
    hits = hits_of(user, [sample]).defer("peaks")
    objections = [objection(hit.name, hit.state == Hit.State.CONFIRMED) for hit in hits if speaks_against(hit)]
    doubts = [*(warning for one in screenings for warning in one.warnings), *([] if hits else [NOTHING_FOUND])]
    return Examination([one.pk for one in screenings], _how(screenings), _each_once(objections), _each_once(doubts))


def _each_once(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(texts))


def _how(screenings: Sequence[Screening]) -> str:
    searched = _("%(library)s (%(size)s spectra; a match from a score of %(least)g)")
    libraries = (
        searched % {"library": one.version, "size": f"{one.version.size:,}", "least": one.settings["min_score"]}
        for one in screenings
    )
    how = _("By gas chromatography with mass spectrometry (GC-MS): every peak was compared with the library %s.")
    return how % "; ".join(dict.fromkeys(libraries))

"""Raise and clear quality flags."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import Any

import numpy as np
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import Run
from casework.services import audit
from chemometrics.arrays import Bools, Floats
from chemometrics.comparison.pretreatment import MINIMUM_SHARED, usable
from chemometrics.extraction.pipeline import NOTHING_FOUND
from profiling.models import MethodVersion, Profile, QualityFlag
from profiling.models.profiles import CURRENT
from profiling.selectors.controls import control_series, profiles_in_sequence
from profiling.services.language import site_language

Code = QualityFlag.Code
WEAK_STANDARD_SHARE = 0.3
WEAK_STANDARD_SIGNAL_TO_NOISE = 10
RUNS_FOR_USUAL_AREA = (3, 50)


def can_be_compared(version: MethodVersion, areas: Any) -> Bools:
    """For each row of areas, whether it holds enough compounds."""
    features = version.features_of(areas)
    return (_counted(version, features) >= fewest_to_compare(version)) & usable(features, version.absolute)


def fewest_to_compare(version: MethodVersion) -> int:
    return min(version.minimum_compounds, len(version.targets)) if version.absolute else version.minimum_compounds


def _counted(version: MethodVersion, features: Floats) -> Any:
    return np.count_nonzero(~np.isnan(features) if version.absolute else features > 0, axis=-1)


@site_language()
def own_flags(profile: Profile) -> list[QualityFlag]:
    """What a new profile shows by itself."""
    return [QualityFlag(profile=profile, code=code, message=message) for code, message in _own_doubts(profile)]


def inherited_flags(profile: Profile) -> list[QualityFlag]:
    """Of a revision with the same peaks. Only the count of compounds can differ, by the rule for the smallest area."""
    standing = profile.supersedes.standing_flags if profile.supersedes else ()
    kept = [QualityFlag(profile=profile, code=f.code, message=f.message) for f in standing if f.code != Code.TOO_FEW]
    return kept if profile.comparable else [*(f for f in own_flags(profile) if f.code == Code.TOO_FEW), *kept]


def _own_doubts(profile: Profile) -> Iterator[tuple[str, str]]:
    version, role = profile.version, profile.run.role if profile.run else Run.Role.SAMPLE
    # A method of one or two drugs measures amounts. That its profiles cannot be compared is no fault of theirs.
    for_amounts = not version.absolute and len(version.feature_names) < MINIMUM_SHARED
    if role == Run.Role.SAMPLE and not profile.comparable and not for_amounts:
        found, needed = _counted(version, version.features_of(profile.areas)), fewest_to_compare(version)
        words = _("It has %(found)d of %(all)d, and takes %(needed)d to compare. Is %(method)s the right method?")
        yield (
            Code.TOO_FEW,
            words % {"found": found, "all": len(version.feature_names), "needed": needed, "method": version},
        )
    if version.standard is not None and role not in (Run.Role.BLANK, Run.Role.REFERENCE):
        yield from _standard_doubts(profile, version.standard)
    if profile.supersedes and profile.supersedes.corrections and not profile.corrections:
        yield Code.CORRECTIONS_DROPPED, _("The profile that this one replaces had manual corrections. Review this one.")
    compounds = profile.extracted.compounds if profile.extracted else ()
    detected = [compound for compound in compounds if compound.detected]
    in_blank = [c for c in detected if role == Run.Role.BLANK and c is not _standard_of(profile)]
    for code, affected, words in (
        (
            Code.UNDETERMINED,
            [c for c in compounds if c.undetermined and (role != Run.Role.BLANK or NOTHING_FOUND not in c.reason)],
            _("The run neither confirms nor rules out these, so they are left out until settled: %(compounds)s."),
        ),
        (
            Code.SATURATED,
            [c for c in detected if c.saturated],
            _("The detector saturated, so these areas are estimates: %(compounds)s."),
        ),
        (
            Code.POOR_FIT,
            [c for c in detected if c.poor_fit],
            _("These areas are in doubt, and each one's page says why: %(compounds)s."),
        ),
        (
            Code.NOT_COVERED,
            [c for c in compounds if not c.measured],
            _("The run does not cover the time or the ion of: %(compounds)s."),
        ),
        (Code.DIRTY_BLANK, in_blank, _("The blank holds: %(compounds)s.")),
    ):
        if affected:
            yield code, words % {"compounds": "; ".join(compound.name for compound in affected)}


def _standard_of(profile: Profile) -> Any:
    place = profile.version.standard
    return profile.extracted.compounds[place] if profile.extracted and place is not None else None


def _standard_doubts(profile: Profile, place: int) -> Iterator[tuple[str, str]]:
    area, peak = profile.areas[place], _standard_of(profile)
    if peak and peak.undetermined:
        yield Code.STANDARD_MISSING, " ".join([_("The internal standard could not be confirmed."), peak.reason])
    elif area == 0 or (peak and not peak.detected):
        yield (
            Code.STANDARD_MISSING,
            " ".join([_("The internal standard was not found."), peak.reason if peak else ""]).strip(),
        )
    elif peak:
        usual = profile.version.standard_area or _usual_area(profile, place)
        if usual and area < WEAK_STANDARD_SHARE * usual:
            words = _("The internal standard has only %(share)s of its usual area.")
            yield Code.STANDARD_WEAK, words % {"share": f"{area / usual:.0%}"}
        elif peak.signal_to_noise is not None and 0 < peak.signal_to_noise < WEAK_STANDARD_SIGNAL_TO_NOISE:
            words = _("The internal standard is only %(times).0f times the noise.")
            yield Code.STANDARD_WEAK, words % {"times": peak.signal_to_noise}


def _usual_area(profile: Profile, place: int) -> float | None:
    fewest, most = RUNS_FOR_USUAL_AREA
    others = Profile.objects.filter(version=profile.version, state__in=CURRENT, run__isnull=False)
    recent = others.exclude(run=profile.run).order_by("-run_id").values_list("areas", flat=True)[:most]
    found = [areas[place] for areas in recent if areas[place] > 0]
    return median(found) if len(found) >= fewest else None


@site_language()
def reassess_around(run: Run, version: MethodVersion) -> None:
    """Bring up to date the flags that depend on other runs, which may arrive in any order. Hold the version's lock."""
    sequences = {run.sequence_id}
    if run.role == Run.Role.CONTROL:
        series = control_series(Profile.objects.all(), version, run.material)
        words = _("Outside the chart's limits: %(compounds)s.")
        wanted = {
            profile: words % {"compounds": "; ".join(names)} if (names := series.outside(profile)) else ""
            for profile in series.profiles
        }
        sequences |= {changed.run.sequence_id for changed in _settle(Code.OUT_OF_LIMITS, wanted) if changed.run}
    for sequence_id in filter(None, sequences):
        _reassess_sequence(version, profiles_in_sequence(Profile.objects.filter(version=version), sequence_id))


def _reassess_sequence(version: MethodVersion, profiles: Sequence[Profile]) -> None:
    failed = [p.run_id for p in profiles if any(flag.code == Code.OUT_OF_LIMITS for flag in p.standing_flags)]
    control_failure = _("In its sequence: run %(runs)s.") % {"runs": ", ".join(map(str, failed))} if failed else ""
    carry_over, blank = {}, None
    for profile in profiles:
        role = profile.run.role if profile.run else None
        if role == Run.Role.BLANK:
            blank = profile
        elif role == Run.Role.SAMPLE:
            carry_over[profile] = _carry_over(version, profile, blank) if blank else ""
    _settle(Code.CARRY_OVER, carry_over)
    _settle(Code.CONTROL_FAILED, dict.fromkeys(carry_over, control_failure))


def _carry_over(version: MethodVersion, profile: Profile, blank: Profile) -> str:
    carried = [
        (
            _("%(compound)s (an undetermined peak, %(share)s of the sample's area)")
            if target.name in blank.undetermined
            else _("%(compound)s (%(share)s of the sample's area)")
        )
        % {"compound": target.name, "share": f"{in_blank / in_sample:.0%}"}
        for target, in_sample, in_blank in zip(version.targets, profile.measured[0], _may_hold(blank), strict=True)
        if target.role == "target" and in_sample > 0 and in_blank > version.carry_over_share * in_sample
    ]
    words = _("The blank before it, run %(run)s, holds %(compounds)s.")
    return words % {"run": blank.run_id, "compounds": "; ".join(carried)} if carried else ""


def _may_hold(blank: Profile) -> list[float]:
    """The blank's areas, with the largest on-time peak standing for each compound that is undetermined."""
    if not (blank.undetermined and blank.extracted):
        return blank.areas
    return [
        max((peak.area for peak in compound.on_time(target.rt_tolerance_s)), default=0.0)
        if compound.undetermined
        else compound.known_area
        for target, compound in zip(blank.version.targets, blank.extracted.compounds, strict=True)
    ]


def _settle(code: str, wanted: Mapping[Profile, str]) -> list[Profile]:
    """Give each profile this flag with its message, or none for an empty one. Returns the profiles that changed."""
    changed = []
    for profile, message in wanted.items():
        standing = next((flag for flag in profile.standing_flags if flag.code == code), None)
        if message == (standing.message if standing else ""):
            continue
        changed.append(profile)
        if standing:
            audit.change("flag.cleared", standing, {"cleared_at": timezone.now()}, actor=None, case=profile.case)
        if message:
            flag = QualityFlag(profile=profile, code=code, message=message)
            audit.create("flag.raised", flag, actor=None, case=profile.case)
    return changed

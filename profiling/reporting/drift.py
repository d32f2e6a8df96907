"""What a report says and discloses of instruments, and of the correction for drift."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.utils.translation import gettext as _

from casework.registry.sections import Cell, Traced
from casework.templatetags.pages import figures, moment, percent
from chemometrics.provenance.instruments import differ
from profiling.models import Profile, ReferenceState
from profiling.selectors.drift import imported_areas
from profiling.selectors.pairs import Link


def controls_of(profiles: Sequence[Profile]) -> list[Profile]:
    """The profiles of the control runs by which these were corrected."""
    ids = {control.get("profile") for one in profiles if one.response for control in one.response["controls"]}
    return list(Profile.objects.filter(pk__in=ids - {None}).select_related("run__file").order_by("run_id"))


def of_profile(profile: Profile) -> Iterator[tuple[str, Cell]]:
    if instrument := profile.measured_in.instrument:
        yield _("Instrument"), instrument
    if not profile.response:
        return
    state, controls = ReferenceState.objects.get(pk=profile.response["reference"]), profile.response["controls"]
    runs = (_("%(file)s (run %(run)s)") % {"file": one.run, "run": one.run_id} for one in controls_of([profile]))
    by = _("Controls of its sequence: %s") % ", ".join(runs)
    if not profile.run_id:
        by = _("Controls of its table, in rows %s") % ", ".join(str(control["row"]) for control in controls)
    to = _("to reference state %(number)s of %(at)s") % {"number": state.pk, "at": moment(state.created_at)}
    yield _("Corrected for drift"), Traced(f"{by}; {to}", profile.get_absolute_url())
    named = zip(profile.version.targets, profile.response["factors"], strict=True)
    yield _("Areas were divided by"), "; ".join(f"{t.name} {factor:.3f}" for t, factor in named if t.role == "target")


def of_comparison(link: Link) -> Iterator[tuple[str, Cell]]:
    """What the validation found between their instruments. What it did not try is among the reservations."""
    mine, theirs = ({one.measured_in.instrument for one in side} for side in (link.mine, link.theirs))
    for pair in sorted({tuple(sorted((a, b))) for a in mine for b in theirs if differ(a, b)}):
        said = _("%(first)s and %(second)s.") % {"first": pair[0], "second": pair[1]}
        uncovered = any(gap.kind == "instruments" and gap.instruments == pair for gap in link.gaps)
        if not uncovered and (across := link.scoring.coverage.between(*pair)):
            tried = _("Of the validation's %(pairs)s same-batch pairs across them, %(missed)s were missed.")
            said += " " + tried % {"pairs": across.pairs, "missed": percent(across.missed_link_rate)}
        yield _("Two instruments"), said


def of_validation(result: dict[str, Any]) -> Iterator[tuple[str, Cell]]:
    if drift := result.get("drift"):
        made = _("Validated with it.") if drift["applied"] else _("Validated without it.")
        both = _("The recommended measure's Cllr is %(corrected)s with it, and %(uncorrected)s without.")
        costs = {way: figures(drift[way]["cllr"], 2) for way in ("corrected", "uncorrected")}
        yield _("Correction for drift"), f"{made} {both % costs}"


def disclosed(profiles: Sequence[Profile]) -> dict[int, Any]:
    """By profile: its correction, with the reference state and the areas of any imported controls."""
    found = {}
    for profile in profiles:
        if profile.response:
            rows = {row["row"]: row for row in (profile.imported_from.controls or () if profile.imported_from else ())}
            controls = [
                control | ({"areas": imported_areas(profile.version, rows[control["row"]])} if rows else {})
                for control in profile.response["controls"]
            ]
            state = ReferenceState.objects.get(pk=profile.response["reference"]).state
            found[profile.pk] = profile.response | {"controls": controls, "state": state}
    return found

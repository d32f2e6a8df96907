"""An analyst's verdict on a profile, and corrections to it."""

from dataclasses import asdict, replace

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from casework.models import User
from casework.selectors.runs import spectra_for_pages
from casework.services import audit, verdicts
from casework.services.jobs import queue_job
from casework.services.permissions import require_analyst, require_reason
from casework.services.runs import lock_unless_voided
from chemometrics.extraction import Compound, Correction, extract
from chemometrics.extraction.earlier import correct_as
from profiling.job_kinds import Work
from profiling.models import MethodVersion, Profile, Review
from profiling.selectors.profiles import spectra_of
from profiling.services import profiles

OVERTAKEN = _("Someone has changed this profile meanwhile. Look at it again.")


@transaction.atomic
def review_profile(*, actor: User, profile: Profile, verdict: str, reason: str) -> Profile:
    """Accept or reject. Accepting a rejected profile makes a new revision, since it has missed searches meanwhile."""
    review = Review(profile=profile, verdict=verdict, reason=reason, analyst=actor)
    verdicts.begin(review)
    _claim(profile)
    if profile.state == Profile.State.REJECTED and review.in_favour:
        review.profile = reinstate_profile(actor, profile, require_reason(reason))
    verdicts.record(review, None)
    profiles.set_state(review.profile, Profile.State(verdict), actor=actor, reason=review.reason)
    return review.profile


@transaction.atomic
def correct_profile(*, actor: User, profile: Profile, compound: str, correction: Correction, reason: str) -> Profile:
    """A new revision, with one compound's peak chosen, integrated between limits, or marked absent.

    It keeps the algorithm of the profile, so that extracting the run and correcting it again gives the same.
    """
    require_analyst(actor, profile.case)
    reason = require_reason(reason)
    version, run, extracted = profile.version, profile.run, profile.extracted
    if run is None or extracted is None:
        raise ValidationError(_("An imported profile has no peaks to correct. Reject it and import the right values."))
    names = [target.name for target in version.targets]
    if compound not in names:
        message = _("%(version)s has no compound %(compound)s.")
        raise ValidationError({"compound": message % {"version": version, "compound": compound}})
    _claim(profile)
    place, compounds = names.index(compound), list(extracted.compounds)
    compounds[place] = correct_as(
        profile.versions["extraction"],
        spectra_of(profile),
        version.targets[place],
        compounds[place],
        correction,
        version.extraction_settings,
        version.noise,
    )
    _require_own_peak(version, compounds, place)
    entry = {
        "compound": compound,
        "correction": asdict(correction),
        "area_before": extracted.compounds[place].area,
        "area_after": compounds[place].area,
        "state_before": extracted.compounds[place].state,
        "reason": reason,
        "analyst": actor.username,
        "at": timezone.now().isoformat(timespec="seconds"),
    }
    revised = profiles.save_extraction(
        run=run,
        version=version,
        extraction=replace(extracted, compounds=tuple(compounds)),
        supersedes=profile,
        corrections=[*profile.corrections, entry],
        actor=actor,
        reason=reason,
        versions=profile.versions,
    )
    return _scored(actor, revised)


@transaction.atomic
def extract_again(*, actor: User, profile: Profile, reason: str) -> Profile:
    """A new revision from the same run and method version, by today's algorithm and without the old corrections."""
    require_analyst(actor, profile.case)
    reason = require_reason(reason)
    version, run = profile.version, profile.run
    if run is None:
        raise ValidationError(_("An imported profile has no run to extract."))
    if not profile.can_be_extracted_again:
        raise ValidationError(_("This profile was made by today's algorithm, which would give the same again."))
    _claim(profile)
    extraction = extract(spectra_for_pages(run), version.targets, version.extraction_settings, version.noise)
    revised = profiles.save_extraction(
        run=run, version=version, extraction=extraction, supersedes=profile, actor=actor, reason=reason
    )
    return _scored(actor, revised)


def _scored(actor: User, revised: Profile | None) -> Profile:
    if revised is None:
        raise ValidationError(OVERTAKEN)
    _queue_scoring(actor, revised)
    return revised


def _require_own_peak(version: MethodVersion, compounds: list[Compound], place: int) -> None:
    """Isomers share their ions, and one peak counted for both would count twice."""
    peak, ion = compounds[place], version.targets[place].target_ion
    width_s = next((candidate.width_s for candidate in peak.candidates if candidate.chosen), None)
    for target, other in zip(version.targets, compounds, strict=True):
        rival = other is not peak and target.target_ion == ion
        if rival and width_s and other.rt_s and peak.rt_s and abs(other.rt_s - peak.rt_s) < width_s / 4:
            message = _("That peak is counted as %(compound)s. Correct that compound first.")
            raise ValidationError(message % {"compound": other.name})


def _claim(profile: Profile) -> None:
    # The run first and then the profile, the order in which voiding takes them.
    if (profile.run and not lock_unless_voided(profile.run)) or profile.state == Profile.State.WITHDRAWN:
        raise ValidationError(_("This profile's run is voided."))
    if profile.state == Profile.State.SUPERSEDED:
        raise ValidationError(_("This profile has been superseded. Work on its newest revision."))
    if not profiles.claim([profile]):
        raise ValidationError(OVERTAKEN)


def reinstate_profile(actor: User, rejected: Profile, reason: str) -> Profile:
    copy = profiles.copy_of(rejected, created_by=actor)
    profiles.admit([copy])
    audit.record("profile.revised", copy, actor=actor, case=copy.case, after={"supersedes": rejected.pk}, reason=reason)
    _queue_scoring(actor, copy)
    return copy


def _queue_scoring(actor: User, profile: Profile) -> None:
    if profile.comparable:
        url = profile.get_absolute_url()
        queue_job(Work.SCORE, actor=actor, about=profile.sample, url=url, case=profile.case, profile=profile.pk)

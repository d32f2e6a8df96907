"""Register and correct cases, seizures and samples."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.models import Case, Sample, Seizure, User
from casework.services import audit
from casework.services.following import follow_merged
from casework.services.permissions import (
    require_access,
    require_analyst,
    require_officer,
    require_open,
    require_reason,
    require_standing,
    require_team,
)


@transaction.atomic
def create_case(
    *, actor: User, reference: str, title: str, restricted: bool = False, simulated: bool = False, agency: str = ""
) -> Case:
    require_officer(actor)
    case = Case(
        reference=reference.strip(),
        title=title,
        restricted=restricted,
        simulated=simulated,
        owner=actor,
        agency=agency.strip(),
    )
    _require_free_reference(actor, case, case.reference, case.agency)
    case.full_clean()
    case.save()
    case.team.add(actor)
    audit.record("case.created", case, actor=actor, case=case, after=audit.snapshot(case))
    return case


@transaction.atomic
def update_case(
    *, actor: User, case: Case, team: Iterable[User] | None = None, reason: str = "", **changes: Any
) -> Case:
    require_officer(actor, case)
    stored = Case.objects.select_for_update(no_key=True).get(pk=case.pk)
    old_team = set(stored.team.all())
    new_team = (old_team if team is None else set(team)) | {changes.get("owner", stored.owner)}
    access = {name: changes[name] for name in ("restricted", "owner") if name in changes}
    if new_team != old_team or any(getattr(stored, name) != value for name, value in access.items()):
        require_team(actor, stored)
    name = (changes.get("reference", stored.reference), changes.get("agency", stored.agency))
    if name != (stored.reference, stored.agency):
        _require_free_reference(actor, case, *name)
    change_access(actor, case, new_team, reason, **changes)
    return case


def change_access(actor: User, case: Case, team: set[User], reason: str, **changes: Any) -> None:
    """Write a case's changes and its team. The caller has checked that the actor may."""
    audit.change("case.changed", case, changes, actor=actor, case=case, reason=reason)
    if team != (old_team := set(case.team.all())):
        case.team.set(team)
        before, after = ({"team": sorted(user.username for user in users)} for users in (old_team, team))
        audit.record("case.team_changed", case, actor=actor, case=case, before=before, after=after, reason=reason)
    share_access(case)


def share_access(case: Case) -> None:
    """Events and reports still name the cases that were merged into this one, so those are as open as it is."""
    team = set(User.objects.filter(cases=case))
    for merged in case.merged_cases.all():
        if (merged.restricted, merged.owner_id) != (case.restricted, case.owner_id):
            Case.objects.filter(pk=merged.pk).update(restricted=case.restricted, owner=case.owner_id)
        merged.team.set(team)


@transaction.atomic
def close_case(*, actor: User, case: Case, reason: str) -> Case:
    """It becomes read-only. Its samples stay in the search, and its team still gets notices."""
    require_officer(actor, case)
    _take_turn(case)
    changes = {"closed_at": timezone.now()}
    audit.change("case.closed", case, changes, actor=actor, case=case, reason=require_reason(reason))
    return case


@transaction.atomic
def reopen_case(*, actor: User, case: Case, reason: str) -> Case:
    """One that was merged comes back empty, and its seizures can then be moved back."""
    require_officer(actor)
    hold_until_commit(Lock.REGISTER)
    case.refresh_from_db()
    require_access(actor, case)
    if not case.closed_at:
        raise ValidationError(_("This case is open."))
    if into := case.merged_into:
        _require_free_reference(actor, case, case.reference, case.agency)
    changes = {"closed_at": None, "merged_into": None}
    audit.change("case.reopened", case, changes, actor=actor, case=case, other_case=into, reason=require_reason(reason))
    if into:
        follow_merged(case, into)
    return case


def _require_free_reference(actor: User, case: Case, reference: str, agency: str) -> None:
    hold_until_commit(Lock.REGISTER)
    namesakes = Case.objects.visible_to(actor).filter(reference__iexact=reference, agency__iexact=agency)
    if namesake := namesakes.filter(merged_into=None).exclude(pk=case.pk).first():
        advice = "" if agency else " " + _("If yours is another agency's, name that agency.")
        raise ValidationError({"reference": _("There is already a case %s.") % namesake + advice})


@transaction.atomic
def create_seizure(*, actor: User, case: Case, reference: str, **details: Any) -> Seizure:
    require_officer(actor, case)
    _take_turn(case)
    seizure = Seizure(case=case, reference=reference.strip(), registered_by=actor, **details)
    audit.create("seizure.registered", seizure, actor=actor, case=case)
    return seizure


@transaction.atomic
def update_seizure(*, actor: User, seizure: Seizure, reason: str = "", **changes: Any) -> Seizure:
    require_officer(actor, seizure.case)
    if changes.pop("case", seizure.case) != seizure.case:
        raise ValidationError({"case": _("To put a seizure in another case, move it.")})
    _take_turn(seizure.case)
    require_standing(seizure)
    audit.change("seizure.changed", seizure, changes, actor=actor, case=seizure.case, reason=reason)
    return seizure


@transaction.atomic
def create_sample(
    *, actor: User, seizure: Seizure, reference: str, description: str = "", known_source: str = ""
) -> Sample:
    (require_analyst if known_source else require_officer)(actor, seizure.case)
    _take_turn(seizure.case)
    require_standing(seizure)
    sample = Sample(
        seizure=seizure,
        reference=reference.strip(),
        description=description,
        known_source=known_source,
        match_key=Sample.key_of(reference),
    )
    audit.create("sample.registered", sample, actor=actor, case=seizure.case)
    return sample


@transaction.atomic
def update_sample(*, actor: User, sample: Sample, reason: str = "", **changes: Any) -> Sample:
    require_officer(actor, sample.case)
    stored = Sample.objects.get(pk=sample.pk)
    if changes.pop("seizure", stored.seizure) != stored.seizure:
        raise ValidationError({"seizure": _("To put a sample in another seizure, move it.")})
    if changes.get("known_source", stored.known_source) != stored.known_source:
        require_analyst(actor)
    if "reference" in changes:
        changes["match_key"] = Sample.key_of(changes["reference"])
    _take_turn(stored.case)
    require_standing(sample)
    audit.change("sample.changed", sample, changes, actor=actor, case=stored.case, reason=reason)
    return sample


def _take_turn(case: Case) -> None:
    """Two people who register the same reference at once: the second waits, and then gets the message."""
    hold_until_commit(Lock.REGISTER, case.pk)
    require_open(case)

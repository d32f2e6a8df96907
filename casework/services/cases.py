"""Register and correct cases, seizures and samples."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework.locks import Lock, hold_until_commit
from casework.models import Case, Sample, Seizure, User
from casework.services import audit
from casework.services.permissions import require_analyst, require_officer, require_team


@transaction.atomic
def create_case(*, actor: User, reference: str, title: str, restricted: bool = False, simulated: bool = False) -> Case:
    require_officer(actor)
    case = Case(reference=reference.strip(), title=title, restricted=restricted, simulated=simulated, owner=actor)
    _require_free_reference(actor, case, case.reference)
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
    if changes.get("reference", stored.reference) != stored.reference:
        _require_free_reference(actor, case, changes["reference"])
    audit.change("case.changed", case, changes, actor=actor, case=case, reason=reason)
    if new_team != old_team:
        case.team.set(new_team)
        before, after = ({"team": sorted(user.username for user in users)} for users in (old_team, new_team))
        audit.record("case.team_changed", case, actor=actor, case=case, before=before, after=after, reason=reason)
    return case


def _require_free_reference(actor: User, case: Case, reference: str) -> None:
    hold_until_commit(Lock.REGISTER)
    if Case.objects.visible_to(actor).filter(reference__iexact=reference).exclude(pk=case.pk).exists():
        raise ValidationError({"reference": _("There is already a case %s.") % reference})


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
        raise ValidationError({"case": _("A seizure stays in the case where it was registered.")})
    _take_turn(seizure.case)
    audit.change("seizure.changed", seizure, changes, actor=actor, case=seizure.case, reason=reason)
    return seizure


@transaction.atomic
def create_sample(
    *, actor: User, seizure: Seizure, reference: str, description: str = "", known_source: str = ""
) -> Sample:
    (require_analyst if known_source else require_officer)(actor, seizure.case)
    _take_turn(seizure.case)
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
        raise ValidationError({"seizure": _("A sample stays in the seizure that it was taken from.")})
    if changes.get("known_source", stored.known_source) != stored.known_source:
        require_analyst(actor)
    if "reference" in changes:
        changes["match_key"] = Sample.key_of(changes["reference"])
    _take_turn(stored.case)
    audit.change("sample.changed", sample, changes, actor=actor, case=stored.case, reason=reason)
    return sample


def _take_turn(case: Case) -> None:
    """Two people who register the same reference at once: the second waits, and then gets the message."""
    hold_until_commit(Lock.REGISTER, case.pk)

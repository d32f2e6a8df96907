"""Move a seizure or a sample, and merge cases. Nothing is copied: the same records get another parent."""

from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Upper
from django.utils import timezone
from django.utils.translation import gettext as _

from casework import registry
from casework.database.locks import Lock, hold_until_commit
from casework.models import Case, Item, Job, Report, Run, Sample, Seizure, User
from casework.services import audit
from casework.services.cases import change_access, share_access
from casework.services.following import follow_in_reports, follow_move
from casework.services.permissions import is_outsider, require_officer, require_reason, require_standing


@transaction.atomic
def move_seizure(*, actor: User, seizure: Seizure, case: Case, reason: str, reference: str = "") -> Seizure:
    """`reference` renames it on the way. Only a restricted case's team can take anything out of it."""
    hold_until_commit(Lock.REGISTER)
    seizure.refresh_from_db()
    old, samples = seizure.case, Sample.objects.filter(seizure=seizure)
    _begin(actor, old, case, samples, "case")
    require_standing(seizure)
    reason, reference = require_reason(reason), reference.strip() or seizure.reference
    if case == old:
        raise ValidationError({"case": _("The seizure is in this case already.")})
    if case.seizures.filter(reference__iexact=reference, voided_at=None).exists():
        taken = _("Case %(case)s has a seizure %(reference)s already. Give this one another reference.")
        raise ValidationError({"reference": taken % {"case": case, "reference": reference}})
    changes = {"case": case, "reference": reference}
    audit.change("seizure.moved", seizure, changes, actor=actor, case=case, other_case=old, reason=reason)
    _finish(actor, old, case, [seizure.pk], samples, reason)
    return seizure


@transaction.atomic
def move_sample(*, actor: User, sample: Sample, seizure: Seizure, reason: str, reference: str = "") -> Sample:
    """It keeps its runs, its results, its item number and its chain of custody."""
    hold_until_commit(Lock.REGISTER)
    sample.refresh_from_db()
    seizure.refresh_from_db()
    old, new, samples = sample.case, seizure.case, Sample.objects.filter(pk=sample.pk)
    _begin(actor, old, new, samples, "seizure")
    require_standing(sample)
    reason, reference = require_reason(reason), reference.strip() or sample.reference
    if seizure.voided_at:
        raise ValidationError({"seizure": _("Seizure %s is voided.") % seizure})
    if seizure == sample.seizure:
        raise ValidationError({"seizure": _("The sample is of this seizure already.")})
    if seizure.samples.filter(reference__iexact=reference, voided_at=None).exists():
        taken = _("Seizure %(seizure)s has a sample %(reference)s already. Give this one another reference.")
        raise ValidationError({"reference": taken % {"seizure": seizure, "reference": reference}})
    hold_until_commit(Lock.CUSTODY, sample.seizure_id)
    changes = {"seizure": seizure, "reference": reference, "match_key": Sample.key_of(reference)}
    other = old if old != new else None
    audit.change("sample.moved", sample, changes, actor=actor, case=new, other_case=other, reason=reason)
    Item.objects.filter(sample=sample).update(seizure=seizure)
    _finish(actor, old, new, [], samples, reason)
    return sample


@transaction.atomic
def merge_cases(
    *, actor: User, case: Case, into: Case, reason: str, lift_restriction: bool = False, bring_team: bool = False
) -> Case:
    """All of `case` goes into the other, which is returned. If either is restricted, so is the whole.

    Teams are joined, but nobody joins one that was restricted already except by `bring_team`.
    """
    hold_until_commit(Lock.REGISTER)
    case.refresh_from_db()
    _begin(actor, case, into, Sample.objects.filter(seizure__case=case), "into")
    reason = require_reason(reason)
    if case == into:
        raise ValidationError({"into": _("A case cannot be merged into itself.")})
    _require_distinct_seizures(case, into)
    restricted = into.restricted or (case.restricted and not lift_restriction)
    for one in (case, into):
        if restricted and is_outsider(actor, one):
            problem = _("The merged case would be restricted, and only its own team may restrict case %s.")
            raise ValidationError({"into": problem % one})
    team = set(into.team.all()) | (set(case.team.all()) if bring_team or not into.restricted else set())
    change_access(actor, into, team, reason, restricted=restricted)

    seizures = list(case.seizures.order_by("id").values_list("id", "reference"))
    case.seizures.update(case=into)
    Job.objects.filter(case=case).update(case=into)
    case.merged_cases.update(merged_into=into)
    both: dict[str, Any] = {"actor": actor, "case": into, "other_case": case, "reason": reason}
    audit.change("case.merged", case, {"merged_into": into, "closed_at": timezone.now()}, **both)
    moved: dict[str, Any] = {"before": {"case": case.pk}, "after": {"case": into.pk}}
    audit.append(
        [audit.event("seizure.moved", Seizure(pk=pk, reference=name), **both, **moved) for pk, name in seizures]
    )
    share_access(into)
    follow_in_reports(actor, Report.objects.filter(citations__case=case), case, into, reason)
    for follow in registry.on_moved:
        follow(Sample.objects.filter(seizure__case=into), actor, reason)
    return into


def _begin(actor: User, old: Case, new: Case, samples: QuerySet[Sample], field: str) -> None:
    for case in sorted((old, new), key=lambda one: one.pk):
        hold_until_commit(Lock.REGISTER, case.pk)
        case.refresh_from_db()
    require_officer(actor, old)
    try:
        require_officer(actor, new)
    except PermissionDenied as refusal:
        raise ValidationError({field: str(refusal)}) from None
    if old.simulated != new.simulated:
        raise ValidationError({field: _("Simulated and real cases are kept apart.")})
    outsider = old != new and is_outsider(actor, old)
    if outsider and Run.objects.filter(sample__in=samples, personal=True).exists():
        raise PermissionDenied(_("Only the team of case %s may do this.") % old)


def _finish(actor: User, old: Case, new: Case, seizures: list[int], samples: QuerySet[Sample], reason: str) -> None:
    follow_move(actor, old, new, seizures, list(samples.values_list("id", flat=True)), reason)
    if new.restricted and old != new:
        # Its team may be unable to see the move itself.
        audit.record("case.seizure_moved_out" if seizures else "case.sample_moved_out", old, actor=actor, case=old)
    for follow in registry.on_moved:
        follow(samples, actor, reason)


def _require_distinct_seizures(case: Case, into: Case) -> None:
    own, theirs = (one.seizures.filter(voided_at=None).annotate(named=Upper("reference")) for one in (case, into))
    if both := list(own.filter(named__in=theirs.values("named")).values_list("reference", flat=True)[:10]):
        problem = _("Both cases have a seizure %s. Rename one of each pair, or void it if it was registered twice.")
        raise ValidationError({"into": problem % ", ".join(both)})

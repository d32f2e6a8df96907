"""Take imported profiles out of the search: a whole table's, or those of samples that are voided."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.models import AnalysisRequest, AuditEvent, Case, Item, Run, Sample, Seizure, User
from casework.services import audit
from casework.services.permissions import require_analyst, require_reason
from casework.services.voiding import mark_voided
from profiling.models import Profile, ProfileImport
from profiling.services import profiles
from profiling.services.review import reinstate_profile

GONE = (Profile.State.SUPERSEDED, Profile.State.WITHDRAWN)


def withdrawable(user: User) -> QuerySet[ProfileImport]:
    """An analyst's own imports, and others' if they may see every profile of them: whoever imported may have left."""
    rows = Profile.objects.filter(imported_from=OuterRef("pk"))
    others = Exists(rows) & ~Exists(rows.exclude(Profile.visibility(user))) if user.can_analyse else Q(pk=None)
    return ProfileImport.objects.filter(Q(pk__in=ProfileImport.objects.visible_to(user).values("pk")) | others)


def standing_profiles(table: ProfileImport) -> QuerySet[Profile]:
    return Profile.objects.filter(imported_from=table).exclude(state__in=GONE)


def left_empty(table: ProfileImport) -> tuple[QuerySet[Sample], QuerySet[Seizure]]:
    """The samples and seizures that the table registered, and that nobody has used since."""
    other_profiles = Profile.objects.filter(sample=OuterRef("pk")).exclude(imported_from=table).exclude(state__in=GONE)
    samples = Sample.objects.filter(
        ~Exists(other_profiles),
        ~Exists(Run.objects.filter(sample=OuterRef("pk"))),
        ~Exists(Item.objects.filter(seizure=OuterRef("seizure"))),
        ~Exists(AnalysisRequest.objects.filter(seizure=OuterRef("seizure"))),
        pk__in=_registered(table, "samples"),
        voided_at=None,
    )
    kept = Sample.objects.filter(seizure=OuterRef("pk"), voided_at=None).exclude(pk__in=samples.values("pk"))
    seizures = Seizure.objects.filter(~Exists(kept), pk__in=_registered(table, "seizures"), voided_at=None)
    return samples, seizures


@transaction.atomic
def withdraw_import(*, actor: User, table: ProfileImport, reason: str) -> ProfileImport:
    """What only this table registered is voided, and its marks of known batches go, so a mended one can follow."""
    require_analyst(actor)
    reason = require_reason(reason)
    hold_until_commit(Lock.REGISTER)
    table.refresh_from_db(from_queryset=ProfileImport.objects.select_for_update(no_key=True))
    if table.withdrawn_at:
        raise ValidationError(_("This import is withdrawn already."))
    if not table.imported_at:
        raise ValidationError(_("Nothing of this table has been imported. If that is under way, wait for it to end."))
    for case in Case.objects.filter(pk__in=standing_profiles(table).values("sample__seizure__case")):
        require_analyst(actor, case)
    samples, seizures = left_empty(table)
    unused: list[Sample | Seizure] = [*samples.select_related("seizure__case"), *seizures.select_related("case")]
    now = timezone.now()
    _withdraw(actor, standing_profiles(table), reason)
    _unmark(actor, table, reason)
    mark_voided(actor, unused, now, reason)
    changes = {"withdrawn_at": now, "withdrawal_reason": reason}
    audit.change("import.withdrawn", table, changes, actor=actor, private=True, reason=reason)
    return table


def withdraw_imported(samples: QuerySet[Sample], actor: User, reason: str) -> None:
    _withdraw(actor, Profile.objects.filter(sample__in=samples, run=None).exclude(state__in=GONE), reason)


def reinstate_imported(samples: QuerySet[Sample], actor: User, reason: str) -> None:
    """Not those that an analyst had rejected, nor those of a table that is withdrawn."""
    withdrawn = Profile.objects.filter(sample__in=samples, run=None, state=Profile.State.WITHDRAWN, successor=None)
    for profile in withdrawn.filter(imported_from__withdrawn_at=None):
        last_review = profile.reviews.first()
        if not last_review or last_review.verdict != Profile.State.REJECTED:
            reinstate_profile(actor, profile, reason)


def _withdraw(actor: User, standing: QuerySet[Profile], reason: str) -> None:
    locked = standing.select_related("sample__seizure__case").select_for_update(no_key=True, of=["self"])
    found: Sequence[Profile] = list(locked.defer("areas", "limits").order_by("id"))
    Profile.objects.filter(pk__in=[profile.pk for profile in found]).update(state=Profile.State.WITHDRAWN)
    before = [one.state for one in found]
    for one in found:
        one.state = Profile.State.WITHDRAWN
    profiles.announce(found)
    after = {"state": Profile.State.WITHDRAWN}
    audit.append(
        [
            audit.event(
                "profile.withdrawn",
                one,
                actor=actor,
                case=one.case,
                reason=reason,
                before={"state": state},
                after=after,
            )
            for one, state in zip(found, before, strict=True)
        ]
    )


def _unmark(actor: User, table: ProfileImport, reason: str) -> None:
    marked = dict(pair for event in _registrations(table) for pair in event.get("known_sources", ()))
    for sample in Sample.objects.filter(pk__in=marked).select_related("seizure__case"):
        if sample.known_source == marked[sample.pk]:
            audit.change("sample.changed", sample, {"known_source": ""}, actor=actor, case=sample.case, reason=reason)


def _registrations(table: ProfileImport) -> QuerySet:
    events = AuditEvent.objects.filter(action="case.table_registered", after__import=table.pk)
    return events.values_list("after", flat=True)


def _registered(table: ProfileImport, kind: str) -> list[int]:
    return [pk for event in _registrations(table) for pk, _reference in event.get(kind, ())]

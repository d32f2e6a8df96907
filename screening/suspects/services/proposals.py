"""Learn from runs of standards, and turn what was learned into a new version."""

from collections.abc import Collection, Sequence

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from casework.models import Run, User
from casework.services import audit
from casework.services.jobs import queue_job
from casework.services.permissions import require_analyst
from chemometrics.suspects.learning import Update
from chemometrics.suspects.lists import Suspect
from screening.suspects.models import SuspectList, SuspectProposal, SuspectScreening, SuspectVersion
from screening.suspects.selectors import standard_runs
from screening.suspects.services.lists import add_version, lock_list

LEARN = "suspects.learn"
MOST_RUNS, LATEST_RUNS = 50, 3


@transaction.atomic
def start_learning(*, actor: User, suspect_list: SuspectList, runs: Sequence[Run]) -> SuspectProposal:
    require_analyst(actor)
    ids = sorted({run.pk for run in runs})
    if not 0 < len(ids) <= MOST_RUNS:
        raise ValidationError({"runs": _("Choose from 1 to %d runs.") % MOST_RUNS})
    if standard_runs().filter(pk__in=ids).count() != len(ids):
        message = _("Choose LC-HRMS references or controls that have been read, are not voided and have no sample.")
        raise ValidationError({"runs": message})
    return _queue(actor, suspect_list.current, ids, automatic=False)


def follow_standard(screening: SuspectScreening) -> None:
    """Once a standard is screened, see whether the latest standards still agree with the list."""
    version = screening.version
    latest = standard_runs().filter(suspect_screenings__version=version).distinct().values_list("pk", flat=True)
    ids = sorted(latest[:LATEST_RUNS])
    is_new = screening.run_id in ids and not version.proposals.filter(runs=ids).exists()
    if is_new and version == version.suspect_list.current:
        _queue(screening.job.actor, version, ids, automatic=True)


def _queue(actor: User, version: SuspectVersion, run_ids: list[int], *, automatic: bool) -> SuspectProposal:
    job = queue_job(LEARN, actor=actor, about=version, url=version.suspect_list.get_absolute_url())
    proposal = SuspectProposal(version=version, runs=run_ids, automatic=automatic, job=job)
    audit.create("suspect_proposal.started", proposal, actor=None if automatic else actor)
    return proposal


@transaction.atomic
def store_updates(proposal: SuspectProposal, updates: Sequence[Update]) -> None:
    stored = [vars(update) | {"suspect": update.suspect.to_dict()} for update in updates]
    drifted = sum(update.drifted for update in updates)
    if SuspectProposal.objects.filter(pk=proposal.pk, updates__isnull=True).update(updates=stored, drifted=drifted):
        audit.record("suspect_proposal.made", proposal, actor=None, after={"updates": len(stored), "drifted": drifted})


@transaction.atomic
def accept_proposal(
    *, actor: User, proposal: SuspectProposal, positions: Collection[int] | None = None
) -> SuspectVersion:
    """Make the next version, with the updates of the suspects at `positions` in the list, or else with all."""
    version = proposal.version
    if _lock_open(actor, proposal) != version:
        raise ValidationError(_("The list has a newer version than this proposal started from. Learn again."))
    if standard_runs().filter(pk__in=proposal.runs).count() != len(proposal.runs):
        raise ValidationError(_("One of the runs of standards has been voided since. Learn again."))
    offered = {update["position"]: Suspect.from_dict(update["suspect"]) for update in proposal.updates or ()}
    chosen = set(offered if positions is None else positions)
    if not chosen or not chosen <= offered.keys():
        raise ValidationError({"positions": _("Choose one or more of the proposed updates.")})
    suspects = [offered[place] if place in chosen else suspect for place, suspect in enumerate(version.suspects)]
    note = ngettext("%d suspect updated from standards", "%d suspects updated from standards", len(chosen)) % len(
        chosen
    )
    outcome = add_version(actor, version.suspect_list, suspects, note)
    _close("suspect_proposal.accepted", actor, proposal, outcome)
    return outcome


@transaction.atomic
def decline_proposal(*, actor: User, proposal: SuspectProposal) -> SuspectProposal:
    _lock_open(actor, proposal)
    _close("suspect_proposal.declined", actor, proposal, None)
    return proposal


def _lock_open(actor: User, proposal: SuspectProposal) -> SuspectVersion | None:
    require_analyst(actor)
    newest = lock_list(proposal.version.suspect_list)
    proposal.refresh_from_db()
    if proposal.updates is None:
        raise ValidationError(_("The runs of standards have not been read yet."))
    if proposal.decided_at:
        raise ValidationError(_("This proposal has been decided already."))
    return newest


def _close(action: str, actor: User, proposal: SuspectProposal, outcome: SuspectVersion | None) -> None:
    audit.change(action, proposal, {"decided_at": timezone.now(), "decided_by": actor, "outcome": outcome}, actor=actor)

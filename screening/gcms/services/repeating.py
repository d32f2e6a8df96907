"""Screen earlier runs again, when a library has gained a compound or the algorithm has changed."""

from dataclasses import dataclass
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import OuterRef, Q, Subquery
from django.utils.translation import gettext as _

from casework.models import Job, Sequence, User
from casework.models.base import open_to
from casework.services.permissions import require_analyst
from chemometrics.components import ALGORITHM_VERSION
from screening.gcms.models import Screening
from screening.gcms.selectors import blank_for, screenable
from screening.gcms.services.starting import start_screening
from screening.libraries.models import LibraryVersion

# Each is a job, and new uploads wait behind them.
MOST_AT_ONCE = 200


@dataclass(frozen=True)
class Started:
    screenings: list[Screening]
    done_before: int
    closed: int
    left: int


@transaction.atomic
def screen_again(
    *,
    actor: User,
    version: LibraryVersion,
    sequence: Sequence | None = None,
    since: date | None = None,
    until: date | None = None,
) -> Started:
    """A sequence's runs, or the samples' runs of some days; newest first. Asking again goes on with the rest."""
    require_analyst(actor)
    if sequence is None and since is None:
        raise ValidationError({"since": _("Give a sequence, or a first day.")})
    usable = screenable(actor).filter(open_to(actor, "sample__seizure__case"))
    runs = usable.filter(sequence=sequence) if sequence else usable.filter(role="sample")
    runs = runs.filter(Q(uploaded_at__date__gte=since) if since else Q())
    runs = runs.filter(Q(uploaded_at__date__lte=until) if until else Q())
    if not (total := runs.count()):
        raise ValidationError(_("There is no GC-MS run to screen there."))
    tried = Screening.objects.exclude(finished_at=None, job__state=Job.State.FAILED).order_by("-id")
    own = tried.filter(run=OuterRef("pk"))
    runs = runs.alias(last=Subquery(own.values("version")[:1]), by=Subquery(own.values("software_version")[:1]))
    # One that is still under way has no stamp yet.
    as_today = Q(by="") | Q(by__regex=rf"screening {ALGORITHM_VERSION}(,|$)")
    due = runs.filter(Q(last=None) | ~Q(last=version.pk) | ~as_today)
    in_open_cases = due.filter(sample__seizure__case__closed_at=None)
    waiting, possible, started = due.count(), in_open_cases.count(), []
    for run in in_open_cases.select_related("sample__seizure__case")[:MOST_AT_ONCE]:
        last = tried.filter(run=run).defer("components").first()
        # A tour's subtrahend is another seizure, which would take away a new drug that both hold.
        other = last.subtrahend if last and not (last.tour_id or last.automatic) else blank_for(run)
        other = (
            other
            and usable.filter(pk=other.pk, sample__seizure__case__closed_at=None)
            .exclude(data_sha256=run.data_sha256)
            .first()
        )
        settings = last.chosen if last else None
        started.append(start_screening(actor=actor, run=run, version=version, settings=settings, subtrahend=other))
    return Started(started, total - waiting, waiting - possible, possible - len(started))

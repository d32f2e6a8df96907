"""The background work of targeted screening."""

from collections.abc import Iterator

from django.db import transaction
from django.utils.translation import gettext as _

from casework.files.evidence import verified_path
from casework.models import Job, Run
from casework.registry import Progress
from chemometrics.hrms import HrmsRun, read_hrms
from chemometrics.suspects.learning import learn
from chemometrics.suspects.screening import screen
from screening.suspects.models import SuspectProposal, SuspectScreening
from screening.suspects.services import proposals, screenings


def screen_run(job: Job, progress: Progress) -> None:
    screening = SuspectScreening.objects.get(job=job)
    if screening.finished_at or screening.run.voided_at:
        return
    progress(0.05, _("Reading the file"))
    screened = screen(
        _centroids(screening.run),
        screening.version.suspects,
        screening.interferents.interferents if screening.interferents else (),
        traces=True,
        progress=lambda share: progress(0.3 + 0.6 * share, _("Weighing the suspects")),
    )
    with transaction.atomic():
        if screenings.store_results(screening, screened):
            proposals.follow_standard(screening)


def learn_from_standards(job: Job, progress: Progress) -> None:
    proposal = SuspectProposal.objects.get(job=job)

    def runs() -> Iterator[HrmsRun]:
        for done, run in enumerate(Run.objects.filter(pk__in=proposal.runs).order_by("id")):
            progress(done / len(proposal.runs), _("Reading %s") % run)
            yield _centroids(run)

    if proposal.updates is None:
        proposals.store_updates(proposal, learn(runs(), proposal.version.suspects))


def _centroids(run: Run) -> HrmsRun:
    return read_hrms(verified_path(run.file), centroid=True)

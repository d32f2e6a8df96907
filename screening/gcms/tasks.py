"""The background work of screening."""

from dataclasses import replace

from django.utils.translation import gettext as _

from casework.models import Job, Run
from casework.registry import Progress
from casework.selectors.runs import read_spectra
from chemometrics.alignment import OnDemand, ScanMatrix
from chemometrics.components import after_subtraction, screen, screen_batch
from chemometrics.errors import InputError
from screening.gcms.models import Screening, Tour
from screening.gcms.selectors import library_of
from screening.gcms.services.results import save_screening, save_tour


def screen_run(job: Job, progress: Progress) -> None:
    screening = Screening.objects.get(job=job)
    if screening.finished_at or screening.run.voided_at:
        return
    progress(0.1, _("Loading the library"))
    library, entry_ids = library_of(screening.version)
    progress(0.3, _("Finding components and searching the library"))
    run = _matrix(screening.run)
    screened = screen(run, library, screening.chosen)
    if screening.subtrahend:
        progress(0.6, _("Subtracting"))
        try:
            screened = after_subtraction(screened, run, _matrix(screening.subtrahend))[0]
        except InputError as error:
            if not screening.automatic:
                raise InputError(_("The other run cannot be subtracted. %(cause)s") % {"cause": error}) from error
            # Nobody asked for this blank, so it must not cost the sample its result.
            warning = _("The sequence's blank was not subtracted. %(cause)s") % {"cause": error}
            screened, screening.subtrahend = replace(screened, warnings=(*screened.warnings, warning)), None
    save_screening(screening=screening, screened=screened, entry_ids=entry_ids)


def screen_tour(job: Job, progress: Progress) -> None:
    tour = Tour.objects.get(job=job)
    if tour.finished_at:
        return
    runs = [member.run for member in tour.members.select_related("run__file")]
    library, entry_ids = library_of(tour.version)
    found = screen_batch(OnDemand(len(runs), lambda place: _matrix(runs[place])), library, tour.chosen, progress)
    save_tour(tour=tour, runs=runs, found=found, entry_ids=entry_ids)


def _matrix(run: Run) -> ScanMatrix:
    return ScanMatrix.of(read_spectra(run), str(run))

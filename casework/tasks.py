"""The work behind an upload."""

from django.utils.translation import gettext as _

from casework import registry
from casework.models import Job, Run
from casework.selectors.runs import analyses_of, read_spectra
from casework.services.runs import record_reading
from chemometrics.errors import InputError


def process_run(job: Job, progress: registry.Progress) -> None:
    run = Run.objects.get(job=job)
    if run.voided_at:
        return
    progress(0.1, _("Reading the file"))
    data = read_spectra(run)
    record_reading(run=run, figures=registry.run_kinds[run.kind].figures(data))
    progress(0.4, _("Analysing"))
    # Those that need no choice go first: they only queue their jobs, and must not be lost if another fails.
    for name, analysis in sorted(analyses_of(run.kind).items(), key=lambda item: not item[1].unchosen):
        if name in run.options or analysis.unchosen:
            try:
                analysis.process(run, data, run.options.get(name))
            except InputError as error:
                if chosen := dict(analysis.choices()).get(run.options.get(name)):
                    raise InputError(f"{analysis.label} “{chosen}”: {error}") from error
                raise

"""The work behind an upload."""

from casework import registry
from casework.models import Job, Run
from casework.selectors.runs import read_spectra
from casework.services.runs import record_reading


def process_run(job: Job, progress: registry.Progress) -> None:
    run = Run.objects.get(job=job)
    if run.voided_at:
        return
    progress(0.1, "Reading the file")
    spectra = read_spectra(run)
    record_reading(run=run, spectra=spectra)
    for name, analysis in registry.analyses.items():
        if name in run.options:
            progress(0.4, "Extracting and comparing")
            analysis.process(run, spectra, run.options[name])

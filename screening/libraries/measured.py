"""Spectra that were measured: at a peak of a run, in a sample's replicate runs, or in uploaded files."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import PurePath

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.utils.translation import gettext as _

from casework.files.evidence import clean_name
from casework.models import Run, Sample, User
from casework.models.runs import GCMS
from casework.selectors.runs import spectra_for_pages
from chemometrics.errors import InputError
from chemometrics.spectra import Spectrum, read_library
from chemometrics.spectra.from_run import PeakSpectrum, peaks_near, same_peak

MOST_RUNS = 20
MOST_SPECTRA = 100
LARGEST_FILE = 5 * 2**20


@dataclass(frozen=True)
class Injection:
    """A run with the peak that was found in it, or why none is used."""

    run: Run
    peak: PeakSpectrum | None = None
    reason: str = ""


def is_simulated(run: Run) -> bool:
    return bool(run.case and run.case.simulated) or "simulated" in run.name_in_file.lower()


def spectrum_of_run(run: Run, rt_s: float, ion: int | None = None) -> PeakSpectrum:
    if run.kind != GCMS or run.voided_at:
        raise ValidationError(_("Spectra are taken only from GC-MS runs that are not voided."))
    return _peaks(run, run.file.sha256, rt_s, ion)[0]


def injections(user: User, sample: Sample, rt_s: float, ion: int | None = None) -> list[Injection]:
    """The same peak in each of the sample's newest runs. A run that was uploaded twice is no replicate."""
    runs = Run.objects.visible_to(user).filter(sample=sample, kind=GCMS, role=Run.Role.SAMPLE, voided_at=None)
    nearby, left_out = {}, []
    seen: set[str] = set()
    for run in reversed(list(runs.select_related("file")[:MOST_RUNS])):
        keys = {run.file.sha256, run.data_sha256} - {""}
        try:
            if keys & seen:
                raise InputError(_("It holds the same data as another run."))
            seen |= keys
            nearby[run] = _peaks(run, run.file.sha256, rt_s, ion)
        except InputError as error:
            left_out.append(Injection(run, reason=str(error)))
    peaks = same_peak(list(nearby.values()), rt_s) if nearby else []
    saturated = _("The detector was saturated all through the peak.")
    return [
        Injection(run, reason=saturated) if peak.saturated else Injection(run, peak)
        for run, peak in zip(nearby, peaks, strict=True)
    ] + left_out


def spectra_in_files(files: Sequence[File]) -> list[Spectrum]:
    """Every spectrum in a few small files, whatever it is called there."""
    spectra: list[Spectrum] = []
    for file in files:
        name = clean_name(file.name)
        try:
            if file.size > LARGEST_FILE:
                raise InputError(_("It is larger than the limit of %(size)s MiB.") % {"size": LARGEST_FILE // 2**20})
            file.seek(0)
            entries = read_library(file.read(), settings.LEGACY_ENCODING, name=PurePath(name).stem)
        except InputError as error:
            raise ValidationError({"files": f"{name}: {error}"}) from None
        spectra += [spectrum for entry in entries for spectrum in entry.spectra]
        if len(spectra) > MOST_SPECTRA:
            message = _("The files hold more than %(most)s spectra. Give only the replicates of one compound.")
            raise ValidationError({"files": message % {"most": MOST_SPECTRA}})
    if not spectra:
        raise ValidationError({"files": _("Choose at least one file of spectra.")})
    return spectra


@lru_cache(maxsize=200)
def _peaks(run: Run, sha256: str, rt_s: float, ion: int | None) -> list[PeakSpectrum]:
    """Remembered, since an analyst tries one candidate after another. The hash ties the memory to the file."""
    if (spectra := spectra_for_pages(run)).single_trace:
        raise InputError(_("The run is one detector's trace, and holds no mass spectra."))
    return peaks_near(spectra, rt_s, ion)

"""mzML, with or without its index wrapper.

Terms are matched by accession, so no vocabulary is needed. Streaming with lxml is a thousand times faster than
pyteomics on files that are one long line.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from datetime import datetime
from functools import partial
from typing import BinaryIO, Literal

import numpy as np

from chemometrics.errors import InputError
from chemometrics.formats import limits, plausibility
from chemometrics.formats.building import one_line
from chemometrics.formats.chromatograms import MOST_CHROMATOGRAMS, Chromatogram
from chemometrics.formats.mzml_arrays import MZ_ARRAY, TIME_ARRAY, Terms, paired_arrays
from chemometrics.formats.time_units import seconds_per
from chemometrics.formats.xml_runs import (
    NO_LEVEL,
    Acquisition,
    Element,
    Header,
    Spectra,
    Spectrum,
    count,
    optional_number,
    root_name,
    stream_elements,
)
from chemometrics.run import Run

_MS_LEVEL, _START_TIME, _PROFILE = "MS:1000511", "MS:1000016", "MS:1000128"
_MS1_SPECTRUM, _MSN_SPECTRUM, _SIM_SPECTRUM, _SRM_SPECTRUM = "MS:1000579", "MS:1000580", "MS:1000582", "MS:1000583"
_LIGHT_SPECTRA = {"MS:1000620", "MS:1000804", "MS:1000805", "MS:1000806"}
_NEGATIVE, _POSITIVE = "MS:1000129", "MS:1000130"
_SCAN_FROM, _SCAN_TO, _SELECTED_ION, _COLLISION_ENERGY = "MS:1000501", "MS:1000500", "MS:1000744", "MS:1000045"
_ISOLATION_TARGET, _ISOLATION_BELOW, _ISOLATION_ABOVE = "MS:1000827", "MS:1000828", "MS:1000829"
_WATERS_FUNCTION = re.compile(r"\bfunction=(\d{1,4})\b")
_WAVELENGTH_ARRAY, _TOTAL, _VOLTAGE = "MS:1000617", "MS:1000285", "MS:1001581"
_MOBILITIES = ("MS:1002476", "MS:1002815")
_MOBILITY_ARRAYS = {"MS:1002477", "MS:1002816", "MS:1002893", "MS:1003006", "MS:1003007", "MS:1003008", "MS:1003153"}
_SELECTED_ION_TRACES, _REACTION_TRACE = {"MS:1001472", "MS:1000627"}, "MS:1001473"
_MASS_IN_NAME = re.compile(r"\b(?:SIM|SIC)\b\D*(\d+\.?\d*)")


def recognises(head: bytes) -> bool:
    return root_name(head) in ("mzML", "indexedmzML")


def read(stream: BinaryIO) -> Run:
    spectra, header = Spectra("mzML"), Header()
    for spectrum in read_spectra(stream, header):
        if spectrum.kind == "light":
            spectra.left_out["UV spectra"] += 1
        elif spectrum.level not in (1, NO_LEVEL):
            spectra.left_out["MS/MS spectra"] += 1
        else:
            spectra.keep(spectrum)
    return spectra.to_run(header)


def read_spectra(stream: BinaryIO, header: Header) -> Iterator[Spectrum]:
    """Every spectrum in the file's order. Fills `header` on the way."""
    groups: dict[str, Terms] = {}
    samples: dict[str, str] = {}
    run: dict[str, str] = {}
    seen = chromatograms = 0
    names = ("referenceableParamGroup", "sample", "spectrum", "spectrumList", "chromatogram", "offset", "run")
    for name, element in stream_elements(stream, "mzML", *names, warnings=header.warnings):
        if name == "spectrum":
            seen += 1
            yield _spectrum(element, f"Spectrum {seen:,}", groups, header)
        elif name == "referenceableParamGroup":
            groups[element.get("id")] = _terms(element, groups)
        elif name == "sample":
            samples[element.get("id")] = element.get("name", "")
        elif name == "chromatogram":
            chromatograms += 1
            # Beside spectra they are extras, which must not cost the run.
            with suppress(InputError) if seen else nullcontext():
                if len(header.chromatograms) <= MOST_CHROMATOGRAMS and (ion := _selected_ion(element, groups, header)):
                    header.chromatograms.append(ion)
        elif name == "spectrumList" and (declared := one_line(element.get("count", str(seen)), 20)) != str(seen):
            header.warnings.append(f"The file declares {declared} spectra but holds {seen}.")
        elif name == "run":
            run = dict(element.attrib)
    if chromatograms and not (seen or header.chromatograms):
        raise InputError(
            "The mzML file holds only chromatograms, of totals or of MS/MS transitions (MRM), and no mass spectra or "
            "selected ions. Export the spectra, or import the peak report."
        )
    sample = samples.get(run.get("sampleRef", "")) or (next(iter(samples.values())) if len(samples) == 1 else "")
    header.sample_name = sample or _run_name(run.get("id", ""))
    header.acquired_at = _timestamp(run.get("startTimeStamp", ""))


def _run_name(identifier: str) -> str:
    """Converters name the run after its file, with escapes such as _x0031_ for "1"; OpenMS only numbers it."""
    if re.fullmatch(r"ru_\d+", identifier):
        return ""
    return re.sub(r"_x([0-9A-Fa-f]{4})_", lambda escape: chr(int(escape[1], 16)), identifier)


def _terms(element: Element, groups: dict[str, Terms]) -> Terms:
    """The element's own terms and those of the groups that it refers to, by accession."""
    terms: Terms = {}
    for reference in element.iterchildren("{*}referenceableParamGroupRef"):
        if (name := reference.get("ref")) not in groups:
            raise InputError(f"The mzML file refers to a parameter group that it lacks, {one_line(name or '', 40)!r}.")
        terms.update(groups[name])
    for term in element.iterchildren("{*}cvParam"):
        terms[term.get("accession")] = dict(term.attrib)
    return terms


def _spectrum(spectrum: Element, where: str, groups: dict[str, Terms], header: Header) -> Spectrum:
    terms = _terms(spectrum, groups)
    # Writers differ in whether time and polarity belong to the spectrum or to its scan.
    if (scan := next(spectrum.iter("{*}scan"), None)) is not None:
        terms = _terms(scan, groups) | terms
    arrays = [(array, _terms(array, groups)) for array in spectrum.iter("{*}binaryDataArray")]
    kind: Literal["full", "sim", "reaction", "light"]
    if _LIGHT_SPECTRA & terms.keys() or any(_WAVELENGTH_ARRAY in array_terms for _, array_terms in arrays):
        kind = "light"
    else:
        kind = "reaction" if _SRM_SPECTRUM in terms else "sim" if _SIM_SPECTRUM in terms else "full"
    return Spectrum(
        0 if kind == "light" else _ms_level(spectrum, terms, where),
        kind,
        partial(_time_s, terms, where, header),
        partial(paired_arrays, spectrum, arrays, MZ_ARRAY, where, header),
        partial(_acquisition, spectrum, terms, groups, any(_MOBILITY_ARRAYS & own.keys() for _, own in arrays)),
    )


def _acquisition(spectrum: Element, terms: Terms, groups: dict[str, Terms], whole_frame: bool) -> Acquisition:
    settings: dict[str, list[float]] = {}
    for part in spectrum.iter("{*}scanWindow", "{*}isolationWindow", "{*}selectedIon", "{*}activation"):
        for accession, term in _terms(part, groups).items():
            settings.setdefault(accession, []).append(optional_number(term.get("value")))

    def setting(accession: str, choose: Callable[[list[float]], float] = lambda values: values[0]) -> float:
        return choose(settings.get(accession, [np.nan]))

    target, selected = setting(_ISOLATION_TARGET), setting(_SELECTED_ION)
    centre = selected if np.isnan(target) else target
    said = {
        name: optional_number(terms[name].get("value")) for name in (_TOTAL, _VOLTAGE, *_MOBILITIES) if name in terms
    }
    function = _WATERS_FUNCTION.search(spectrum.get("id", ""))
    return Acquisition(
        polarity=(_POSITIVE in terms) - (_NEGATIVE in terms),
        labelled_profile=_PROFILE in terms,
        mz_range=(setting(_SCAN_FROM, min), setting(_SCAN_TO, max)),
        precursor_mz=target if np.isnan(selected) else selected,
        isolation=(centre - setting(_ISOLATION_BELOW), centre + setting(_ISOLATION_ABOVE)),
        collision_energy=setting(_COLLISION_ENERGY),
        function=int(function[1]) if function else 0,
        mobility=0.0 if whole_frame else next((said[name] for name in _MOBILITIES if name in said), np.nan),
        voltage=said.get(_VOLTAGE, np.nan),
        total=said.get(_TOTAL, np.nan),
    )


def _ms_level(spectrum: Element, terms: Terms, where: str) -> int:
    if _SRM_SPECTRUM in terms:
        return 2
    if terms.get(_MS_LEVEL, {}).get("value", "").strip():
        return count(terms[_MS_LEVEL].get("value"), f"{where}: the MS level")
    if _MS1_SPECTRUM in terms or _SIM_SPECTRUM in terms:
        return 1
    if _MSN_SPECTRUM in terms or next(spectrum.iter("{*}precursor"), None) is not None:
        return 2
    return NO_LEVEL if _MS_LEVEL in terms else 1


def _time_s(terms: Terms, where: str, header: Header) -> float:
    if _START_TIME not in terms:
        raise InputError(f"{where} has no retention time, so the file is not a run of spectra over time.")
    term = terms[_START_TIME]
    if not (units := _units(term)):
        raise InputError(f"{where} does not say whether its time is in minutes or seconds. Convert the run again.")
    if len(units) > 1:
        header.other_unit = units[1] / units[0]
    try:
        return float(term.get("value", "")) * units[0]
    except ValueError:
        raise InputError(f"{where} has a retention time that is not a number.") from None


def _units(term: dict[str, str]) -> tuple[float, ...]:
    """In seconds: none, one, or two that disagree."""
    named = (seconds_per(term.get(key, "")) for key in ("unitAccession", "unitName"))
    return tuple(dict.fromkeys(unit for unit in named if unit))


def _selected_ion(element: Element, groups: dict[str, Terms], header: Header) -> Chromatogram | None:
    """None for any other chromatogram. A transition whose product is its precursor is a selected ion too."""
    terms, where = _terms(element, groups), f"The chromatogram {one_line(element.get('id', ''), 40)!r}"
    windows = [_terms(window, groups).get(_ISOLATION_TARGET, {}) for window in element.iter("{*}isolationWindow")]
    masses = [mz for window in windows if (mz := optional_number(window.get("value"))) > 0]
    if not masses and (named := _MASS_IN_NAME.search(element.get("id", "")[:200])):
        masses = [float(named[1])]
    if not masses or np.ptp(masses) > 0.5 or not terms.keys() & {*_SELECTED_ION_TRACES, _REACTION_TRACE}:
        return None
    arrays = [(array, _terms(array, groups)) for array in element.iter("{*}binaryDataArray")]
    held = sum(len(each.times) for each in header.chromatograms)
    times, intensity = paired_arrays(
        element, arrays, TIME_ARRAY, where, header, lambda points: limits.check_counts(points, held + points)
    )
    if len(times) < 2:
        return None
    times, units = times.astype(np.float64), next(_units(own[TIME_ARRAY]) for _, own in arrays if TIME_ARRAY in own)
    if len(units) != 1:
        doubt = "The file does not give its chromatograms one unit of time"
        units = (plausibility.seconds_per_step(times, units or (1.0, 60.0), doubt, header.warnings),)
    return Chromatogram(masses[0], times * units[0], intensity.astype(np.float64))


def _timestamp(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text.strip())
    except ValueError:
        return None

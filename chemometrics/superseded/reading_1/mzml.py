"""mzML, with or without its index wrapper.

Terms are matched by accession, so no vocabulary is needed. Streaming with lxml is a thousand times faster than
pyteomics on files that are one long line.
"""

import re
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from typing import BinaryIO, Literal

import numpy as np
from numpy.typing import NDArray

from chemometrics.errors import InputError
from chemometrics.run import Run
from chemometrics.superseded.reading_1.building import one_line
from chemometrics.superseded.reading_1.time_units import seconds_per
from chemometrics.superseded.reading_1.xml_runs import (
    Acquisition,
    Element,
    Header,
    Spectra,
    Spectrum,
    count,
    decode_array,
    optional_number,
    root_name,
    stream_elements,
)

Terms = dict[str, dict[str, str]]

_MS_LEVEL, _START_TIME, _PROFILE = "MS:1000511", "MS:1000016", "MS:1000128"
_MS1_SPECTRUM, _MSN_SPECTRUM, _SIM_SPECTRUM, _SRM_SPECTRUM = "MS:1000579", "MS:1000580", "MS:1000582", "MS:1000583"
_LIGHT_SPECTRA = {"MS:1000620", "MS:1000804", "MS:1000805", "MS:1000806"}
_NEGATIVE, _POSITIVE = "MS:1000129", "MS:1000130"
_SCAN_FROM, _SCAN_TO, _SELECTED_ION, _COLLISION_ENERGY = "MS:1000501", "MS:1000500", "MS:1000744", "MS:1000045"
_ISOLATION_TARGET, _ISOLATION_BELOW, _ISOLATION_ABOVE = "MS:1000827", "MS:1000828", "MS:1000829"
_WATERS_FUNCTION = re.compile(r"\bfunction=(\d{1,4})\b")
_MZ_ARRAY, _INTENSITY_ARRAY, _WAVELENGTH_ARRAY = "MS:1000514", "MS:1000515", "MS:1000617"
_ZLIB, _NO_COMPRESSION = "MS:1000574", "MS:1000576"
_NUMPRESS = {"MS:1002312", "MS:1002313", "MS:1002314", "MS:1002746", "MS:1002747", "MS:1002748"}
_NUMBER_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}


def recognises(head: bytes) -> bool:
    return root_name(head) in ("mzML", "indexedmzML")


def read(stream: BinaryIO) -> Run:
    spectra, header = Spectra("mzML"), Header()
    for spectrum in read_spectra(stream, header):
        if spectrum.kind == "light":
            spectra.left_out["UV spectra"] += 1
        elif spectrum.level != 1:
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
    for name, element in stream_elements(stream, "mzML", *names):
        if name == "spectrum":
            seen += 1
            yield _spectrum(element, f"Spectrum {seen:,}", groups)
        elif name == "referenceableParamGroup":
            groups[element.get("id")] = _terms(element, groups)
        elif name == "sample":
            samples[element.get("id")] = element.get("name", "")
        elif name == "chromatogram":
            chromatograms += 1
        elif name == "spectrumList" and (declared := one_line(element.get("count", str(seen)), 20)) != str(seen):
            header.warnings.append(f"The file declares {declared} spectra but holds {seen}.")
        elif name == "run":
            run = dict(element.attrib)
    if chromatograms and not seen:
        raise InputError("The mzML file holds only chromatograms and no mass spectra. Export SIM data as spectra.")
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


def _spectrum(spectrum: Element, where: str, groups: dict[str, Terms]) -> Spectrum:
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
        partial(_time_s, terms, where),
        partial(_points, spectrum, arrays, where),
        partial(_acquisition, spectrum, terms, groups),
    )


def _points(
    spectrum: Element, arrays: list[tuple[Element, Terms]], where: str, make_room: Callable[[int], None]
) -> tuple[NDArray, NDArray]:
    declared = spectrum.get("defaultArrayLength")
    values = {}
    for array, array_terms in arrays:
        for kind in array_terms.keys() & {_MZ_ARRAY, _INTENSITY_ARRAY}:
            length = count(array.get("arrayLength", declared), f"{where}: the number of points")
            make_room(length)
            values[kind] = _decode(array, array_terms, length, where)
    mz, intensity = values.get(_MZ_ARRAY, np.empty(0)), values.get(_INTENSITY_ARRAY, np.empty(0))
    if len(mz) != len(intensity) or (not values and count(declared or "0", f"{where}: the number of points")):
        raise InputError(f"{where} is damaged: it lacks an m/z or an intensity for some of its points.")
    return mz, intensity


def _acquisition(spectrum: Element, terms: Terms, groups: dict[str, Terms]) -> Acquisition:
    settings: dict[str, list[float]] = {}
    for part in spectrum.iter("{*}scanWindow", "{*}isolationWindow", "{*}selectedIon", "{*}activation"):
        for accession, term in _terms(part, groups).items():
            settings.setdefault(accession, []).append(optional_number(term.get("value")))

    def setting(accession: str, choose: Callable[[list[float]], float] = lambda values: values[0]) -> float:
        return choose(settings.get(accession, [np.nan]))

    target, selected = setting(_ISOLATION_TARGET), setting(_SELECTED_ION)
    centre = selected if np.isnan(target) else target
    function = _WATERS_FUNCTION.search(spectrum.get("id", ""))
    return Acquisition(
        polarity=(_POSITIVE in terms) - (_NEGATIVE in terms),
        labelled_profile=_PROFILE in terms,
        mz_range=(setting(_SCAN_FROM, min), setting(_SCAN_TO, max)),
        precursor_mz=target if np.isnan(selected) else selected,
        isolation=(centre - setting(_ISOLATION_BELOW), centre + setting(_ISOLATION_ABOVE)),
        collision_energy=setting(_COLLISION_ENERGY),
        function=int(function[1]) if function else 0,
    )


def _ms_level(spectrum: Element, terms: Terms, where: str) -> int:
    if _SRM_SPECTRUM in terms:
        return 2
    if _MS_LEVEL in terms:
        return count(terms[_MS_LEVEL].get("value"), f"{where}: the MS level")
    if _MS1_SPECTRUM in terms or _SIM_SPECTRUM in terms:
        return 1
    return 2 if _MSN_SPECTRUM in terms or next(spectrum.iter("{*}precursor"), None) is not None else 1


def _time_s(terms: Terms, where: str) -> float:
    if _START_TIME not in terms:
        raise InputError(f"{where} has no retention time, so the file is not a run of spectra over time.")
    term = terms[_START_TIME]
    unit = seconds_per(term.get("unitAccession", "")) or seconds_per(term.get("unitName", ""))
    if unit is None:
        raise InputError(f"{where} does not say whether its time is in minutes or seconds. Convert the run again.")
    try:
        return float(term.get("value", "")) * unit
    except ValueError:
        raise InputError(f"{where} has a retention time that is not a number.") from None


def _decode(array: Element, terms: Terms, length: int, where: str) -> NDArray:
    for accession, term in terms.items():
        name = term.get("name", "")
        if accession in _NUMPRESS or ("compression" in name and accession not in (_ZLIB, _NO_COMPRESSION)):
            scheme = "MS-Numpress" if accession in _NUMPRESS else one_line(name, 80)
            raise InputError(f"The mzML file uses {scheme}, which is not read. Convert it with zlib or no compression.")
    types = [dtype for accession, dtype in _NUMBER_TYPES.items() if accession in terms]
    if len(types) != 1:
        raise InputError(f"{where} does not say whether its numbers have 32 or 64 bits.")
    return decode_array(array.findtext("{*}binary"), types[0], length, compressed=_ZLIB in terms, where=where)


def _timestamp(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text.strip())
    except ValueError:
        return None

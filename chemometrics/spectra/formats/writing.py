"""Write entries in each format that is read. Every replicate is a record of its own, under its entry's name."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from chemometrics.spectra.entry import Entry, Spectrum, at_nominal_mass
from chemometrics.spectra.formats.fields import MAX_BARE_MINUTES

Field = tuple[str, object]


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _lines(fields: Iterable[Field], form: str) -> str:
    """Text stays on its line, so that it cannot become a field or a peak."""
    given = ((label, f"{value:.12g}" if isinstance(value, float) else str(value)) for label, value in fields if value)
    return "".join(form.format(label, " ".join(text.split())) + "\n" for label, text in given)


def _peaks(spectrum: Spectrum, form: str = "{} {}\n") -> str:
    return "".join(map(form.format, *(map(_number, column.tolist()) for column in spectrum)))


def _minutes(entry: Entry) -> float | str | None:
    if entry.rt_s is None:
        return None
    return entry.rt_s / 60 if entry.rt_s / 60 <= MAX_BARE_MINUTES else f"{entry.rt_s / 60:.12g} min"


def _seconds(entry: Entry) -> str:
    return f"{entry.rt_s:.12g} sec" if entry.rt_s else ""


def _msp(entry: Entry, spectrum: Spectrum, number: int) -> str:
    fields: list[Field] = [
        ("Name", entry.name),
        *(("Synon", other) for other in entry.synonyms),
        *[("InChIKey", entry.inchikey), ("Formula", entry.formula), ("CAS#", entry.cas)],
        *[("RetentionTime", _minutes(entry)), ("Retention_index", entry.retention_index)],
        *[("Relative_retention", entry.relative_retention), ("Class", entry.compound_class)],
        *[("Comments", entry.comment), ("Num Peaks", len(spectrum.mz))],
    ]
    return _lines(fields, "{}: {}") + _peaks(spectrum) + "\n"


def _msl(entry: Entry, spectrum: Spectrum, number: int) -> str:
    """AMDIS takes whole masses, and whole intensities up to 1000."""
    masses, sums = at_nominal_mass(*spectrum)
    heights = np.rint(1000 * sums / sums.max()).astype(np.int64)
    peaks = [f"({mass:4} {height:4})" for mass, height in zip(masses, heights, strict=True) if height]
    fields: list[Field] = [
        *[("NAME", entry.name), ("FORM", entry.formula), ("CASNO", entry.cas), ("RI", entry.retention_index)],
        *[("RT", _minutes(entry)), ("RRT", entry.relative_retention), ("INCHIKEY", entry.inchikey)],
        *[("CLASS", entry.compound_class), ("COMMENT", entry.comment), ("NUM PEAKS", len(peaks))],
    ]
    rows = (" ".join(peaks[start : start + 5]) + "\n" for start in range(0, len(peaks), 5))
    return _lines(fields, "{}: {}") + "".join(rows) + "\n"


def _jcamp(entry: Entry, spectrum: Spectrum, number: int) -> str:
    fields: list[Field] = [
        *[("TITLE", entry.name), ("JCAMP-DX", "4.24"), ("DATA TYPE", "MASS SPECTRUM"), ("ORIGIN", entry.comment)],
        *[("MOLFORM", entry.formula), ("CAS REGISTRY NO", entry.cas), ("$INCHIKEY", entry.inchikey)],
        *(("$SYNONYM", other) for other in entry.synonyms),
        *[("$RETENTION TIME", _seconds(entry)), ("$RETENTION INDEX", entry.retention_index)],
        *[("$RELATIVE RETENTION", entry.relative_retention), ("$CLASS", entry.compound_class)],
        *[("XUNITS", "M/Z"), ("YUNITS", "RELATIVE INTENSITY"), ("XFACTOR", 1), ("YFACTOR", 1)],
        *[("NPOINTS", len(spectrum.mz)), ("PEAK TABLE", "(XY..XY)")],
    ]
    # Two dollar signs would begin a comment. The second pass is for runs of three or more.
    head = _lines(fields, "##{}={}").replace("$$", "$ $").replace("$$", "$ $")
    return head + _peaks(spectrum, "{}, {}\n") + "##END=\n"


def _massbank(entry: Entry, spectrum: Spectrum, number: int) -> str:
    fields: list[Field] = [
        *[("ACCESSION:", f"LOCAL-{number:06}"), ("RECORD_TITLE:", f"{entry.name}; MS"), ("COMMENT:", entry.comment)],
        *(("CH$NAME:", name) for name in (entry.name, *entry.synonyms)),
        *[("CH$COMPOUND_CLASS:", entry.compound_class), ("CH$FORMULA:", entry.formula)],
        *[("CH$LINK: CAS", entry.cas), ("CH$LINK: INCHIKEY", entry.inchikey)],
        ("AC$CHROMATOGRAPHY: RETENTION_INDEX", entry.retention_index),
        ("AC$CHROMATOGRAPHY: RETENTION_TIME", _seconds(entry)),
        ("AC$CHROMATOGRAPHY: RELATIVE_RETENTION", entry.relative_retention),
        *[("PK$NUM_PEAK:", len(spectrum.mz)), ("PK$PEAK:", "m/z int. rel.int.")],
    ]
    tallest = spectrum.intensity.max()
    peaks = zip(spectrum.mz.tolist(), spectrum.intensity.tolist(), strict=True)
    rows = (f"  {_number(mz)} {_number(height)} {999 * height / tallest:.0f}\n" for mz, height in peaks)
    return _lines(fields, "{} {}") + "".join(rows) + "//\n"


def _mgf(entry: Entry, spectrum: Spectrum, number: int) -> str:
    fields: list[Field] = [
        *[("TITLE", entry.name), ("NAME", entry.name), ("INCHIKEY", entry.inchikey), ("FORMULA", entry.formula)],
        *(("SYNONYM", other) for other in entry.synonyms),
        *[("CASNO", entry.cas), ("RTINSECONDS", entry.rt_s), ("RETENTION_INDEX", entry.retention_index)],
        *[("RELATIVE_RETENTION", entry.relative_retention), ("CLASS", entry.compound_class)],
        ("COMMENT", entry.comment),
    ]
    return "BEGIN IONS\n" + _lines(fields, "{}={}") + _peaks(spectrum) + "END IONS\n\n"


@dataclass(frozen=True)
class Format:
    label: str
    extension: str
    record: Callable[[Entry, Spectrum, int], str]


FORMATS = {
    "msp": Format("NIST MSP", "msp", _msp),
    "msl": Format("AMDIS MSL", "msl", _msl),
    "jcamp": Format("JCAMP-DX", "jdx", _jcamp),
    "massbank": Format("MassBank text", "txt", _massbank),
    "mgf": Format("MGF", "mgf", _mgf),
}


def write_library(entries: Iterable[Entry], form: str = "msp") -> Iterator[str]:
    """The text of one record after another, in one of `FORMATS`."""
    records = ((entry, spectrum) for entry in entries for spectrum in entry.spectra)
    for number, (entry, spectrum) in enumerate(records, 1):
        yield FORMATS[form].record(entry, spectrum, number)

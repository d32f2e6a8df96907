"""Writes a run as mzML, for simulated runs and benchmarks."""

import base64
import zlib
from typing import BinaryIO
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from chemometrics.hrms.run import HrmsRun


def write_mzml(run: HrmsRun, stream: BinaryIO, *, compress: bool = True) -> None:
    stream.write(
        '<?xml version="1.0" encoding="utf-8"?>\n<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">\n'
        '<cvList count="1"><cv id="MS" fullName="PSI-MS" URI="urn:psi-ms"/></cvList>\n'
        "<fileDescription><fileContent/></fileDescription>\n"
        f'<sampleList count="1"><sample id="sample" name={quoteattr(run.sample_name)}/></sampleList>\n'
        '<softwareList count="1"><software id="samebatch" version=""/></softwareList>\n'
        '<instrumentConfigurationList count="1"><instrumentConfiguration id="none"/></instrumentConfigurationList>\n'
        '<dataProcessingList count="1"><dataProcessing id="written">'
        '<processingMethod order="0" softwareRef="samebatch"/></dataProcessing></dataProcessingList>\n'
        '<run id="ru_0" sampleRef="sample" defaultInstrumentConfigurationRef="none">'
        f'<spectrumList count="{run.scans}" defaultDataProcessingRef="written">\n'.encode()
    )
    for scan in range(run.scans):
        stream.write(_spectrum(run, scan, compress).encode())
    stream.write(b"</spectrumList></run></mzML>\n")


def _term(number: int, name: str, value: object = "", unit: str = "") -> str:
    return f'<cvParam cvRef="MS" accession="MS:{number}" name="{name}" value="{value}"{unit}/>'


def _spectrum(run: HrmsRun, scan: int, compress: bool) -> str:
    mz, intensity = run.spectrum(scan)
    polarity = {1: _term(1000130, "positive scan"), -1: _term(1000129, "negative scan"), 0: ""}[int(run.polarity[scan])]
    kind = _term(1000128, "profile spectrum") if run.profile[scan] else _term(1000127, "centroid spectrum")
    time = _term(1000016, "scan start time", run.times_s[scan], ' unitAccession="UO:0000010" unitName="second"')
    low, high = run.mz_range[scan]
    window = _term(1000501, "scan window lower limit", low) + _term(1000500, "scan window upper limit", high)
    arrays = _array(mz.astype("<f8"), _term(1000514, "m/z array") + _term(1000523, "64-bit float"), compress)
    arrays += _array(
        intensity.astype("<f4"), _term(1000515, "intensity array") + _term(1000521, "32-bit float"), compress
    )
    return (
        f'<spectrum index="{scan}" id="scan={scan + 1}" defaultArrayLength="{len(mz)}">'
        f"{_term(1000511, 'ms level', run.level[scan])}{polarity}{kind}"
        f'<scanList count="1"><scan>{time}<scanWindowList count="1"><scanWindow>{window}</scanWindow>'
        f"</scanWindowList></scan></scanList>{_precursor(run, scan)}"
        f'<binaryDataArrayList count="2">{arrays}</binaryDataArrayList></spectrum>\n'
    )


def _precursor(run: HrmsRun, scan: int) -> str:
    if np.isnan(target := run.precursor_mz[scan]):
        return ""
    low, high = run.isolation[scan]
    return (
        '<precursorList count="1"><precursor><isolationWindow>'
        + _term(1000827, "isolation window target m/z", target)
        + _term(1000828, "isolation window lower offset", target - low)
        + _term(1000829, "isolation window upper offset", high - target)
        + "</isolationWindow><activation/></precursor></precursorList>"
    )


def _array(values: NDArray, terms: str, compress: bool) -> str:
    text = base64.b64encode(zlib.compress(values.tobytes(), 1) if compress else values.tobytes()).decode()
    terms += _term(1000574, "zlib compression") if compress else _term(1000576, "no compression")
    return f'<binaryDataArray encodedLength="{len(text)}">{terms}<binary>{text}</binary></binaryDataArray>'

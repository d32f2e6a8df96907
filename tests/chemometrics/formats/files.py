"""Small simulated run files, written without the code under test. A scan is (seconds, [(m/z, intensity), ...])."""

import base64
import io
import struct
import zipfile
import zlib

import numpy as np
from scipy.io import netcdf_file

SCANS = [(60.0, [(43.0, 100.0), (91.25, 20000.0)]), (61.5, []), (63.0, [(44.5, 7.0), (57.0, 300.0), (120.0, 55.0)])]


def scans_of(run):
    spans = zip(run.times_s.tolist(), run.offsets, run.offsets[1:], strict=False)
    return [
        (round(t, 6), list(zip(run.mz[a:b].tolist(), run.intensity[a:b].tolist(), strict=True))) for t, a, b in spans
    ]


def andi(scans=SCANS, attributes=None, **changed):
    points = [point for _, scan in scans for point in scan]
    counts = [len(scan) for _, scan in scans]
    variables = {
        "scan_acquisition_time": [time for time, _ in scans],
        "scan_index": np.cumsum([0, *counts])[:-1],
        "point_count": counts,
        "mass_values": [mz for mz, _ in points],
        "intensity_values": [value for _, value in points],
    } | changed
    buffer = io.BytesIO()
    with netcdf_file(buffer, "w") as file:
        file.createDimension("point_number", None)
        file.createDimension("scan_number", len(scans))
        for name, values in variables.items():
            kind = "i" if name in ("scan_index", "point_count") else "d"
            variable = file.createVariable(name, kind, ("point_number" if "values" in name else "scan_number",))
            variable[:] = np.asarray(values)
            for key, value in (attributes or {}).get(name, {}).items():
                setattr(variable, key, value)
        file.flush()
        return buffer.getvalue()


def agilent(scans=SCANS, name=b"S-1", date=b"23 Feb 22  12:30 am"):
    body = b""
    for time, points in scans:
        words = 14 + 2 * len(points)
        body += struct.pack(">HI6xH4x", words, round(time * 1000), len(points))
        for mz, value in reversed(points):
            exponent = next(e for e in range(4) if value / 8**e < 2**14)
            body += struct.pack(">HH", round(mz * 20), exponent << 14 | int(value / 8**exponent))
        body += bytes(10)
    header = bytearray(b"\x012".ljust(512, b"\0"))
    for at, text in ((0x18, name), (0xB2, date)):
        header[at : at + 1 + len(text)] = bytes([len(text)]) + text
    struct.pack_into(">II10xI", header, 0x104, (512 + len(body)) // 2 + 1, 257, len(scans))
    return bytes(header) + body + bytes(12 * len(scans))


def jcamp(scans=SCANS, unit="SECONDS", seconds=1, y_factor=1):
    text = (
        "##TITLE= Simulated é\n##JCAMP-DX= 5.00 $$ a comment\n##DATA TYPE= MASS SPECTRUM\n##NTUPLES= MASS SPECTRUM\n"
        "##VAR_NAME= MASS, INTENSITY, RETENTION TIME\n##SYMBOL= X, Y, T\n"
        f"##UNITS= M/Z, COUNTS, {unit}\n##FACTOR= 1, {y_factor}, 1\n"
    )
    for time, points in scans:
        text += f"##PAGE= T= {time / seconds}\n##NPOINTS= {len(points)}\n##DATA TABLE= (XY..XY), PEAKS\n"
        text += "; ".join(f"{mz}, {value / y_factor}" for mz, value in points) + "\n"
    return (text + "##END NTUPLES= MASS SPECTRUM\n##END=\n").encode()


def jcamp_bare_pages(scans=SCANS):
    """No ##END, ##LAST in minutes and pages in seconds."""
    text = f"##TITLE=\n##DATE= 2019-03-06\n##TIME= 12:09\n##LAST=  ,  , {scans[-1][0] / 60}\n"
    for number, (time, points) in enumerate(scans, 1):
        text += f"##SCAN_NUMBER= {number}\n##PAGE=   T={time}\n##TIC= {sum(value for _, value in points)}\n"
        text += f"##NPOINTS= {len(points)}\n##XYDATA= (XY..XY)\n" + "".join(f" {x}, {y}\n" for x, y in points)
    return text.encode()


def jcamp_blocks(scans=SCANS):
    text = "##TITLE= Simulated\n##JCAMP-DX= 5.00\n##DATA TYPE= LINK\n"
    for time, points in scans:
        text += f"##TITLE= scan\n##.RETENTION TIME= {time / 60} min\n##PEAK TABLE= (XY..XY)\n"
        text += " ".join(f"{x},{y}" for x, y in points) + "\n##END=\n"
    return (text + "##END=\n").encode()


def _binary(values, dtype, compressed):
    raw = np.array(values, dtype=dtype).tobytes()
    return base64.b64encode(zlib.compress(raw) if compressed else raw).decode()


def mzml(scans=SCANS, bits=64, compressed=True, minutes=False, indexed=False, levels=None):
    def term(accession, value="", more=""):
        return f'<cvParam accession="MS:{accession}" value="{value}" {more}/>'

    text = '<mzML xmlns="http://psi.hupo.org/ms/mzml"><referenceableParamGroupList><referenceableParamGroup id="g">'
    text += term(1000523 if bits == 64 else 1000521) + term(1000574 if compressed else 1000576)
    text += "</referenceableParamGroup></referenceableParamGroupList>"
    text += f'<run id="_x0031_7"><spectrumList count="{len(scans)}">'
    for (time, points), level in zip(scans, levels or [1] * len(scans), strict=True):
        unit = f'unitAccession="UO:00000{31 if minutes else 10}"'
        text += f'<spectrum defaultArrayLength="{len(points)}">' + (
            term(1000582) if level == "sim" else term(1000511, level)
        )
        text += f"<scanList><scan>{term(1000016, time / 60 if minutes else time, unit)}</scan></scanList>"
        for column, accession in ((1, 1000515), (0, 1000514)):
            binary = _binary([point[column] for point in points], f"<f{bits // 8}", compressed)
            text += f'<binaryDataArray><referenceableParamGroupRef ref="g"/>{term(accession)}'
            text += f"<binary>{binary}</binary></binaryDataArray>"
        text += "</spectrum>"
    text += "</spectrumList></run></mzML>"
    if indexed:
        text = f"<indexedmzML>{text}<indexList><index><offset>0</offset></index></indexList></indexedmzML>"
    return f'<?xml version="1.0"?>{text}'.encode()


def mzxml(scans=SCANS, bits=32, compressed=False, nested=""):
    text = '<mzXML xmlns="http://sashimi.sourceforge.net/schema_revision/mzXML_3.2"><msRun>'
    for time, points in scans:
        text += f'<scan msLevel="1" peaksCount="{len(points)}" retentionTime="PT{time // 60:.0f}M{time % 60}S">'
        text += f'<peaks precision="{bits}" compressionType="{"zlib" if compressed else "none"}">'
        text += f"{_binary(points, f'>f{bits // 8}', compressed)}</peaks>{nested}</scan>"
    return (text + "</msRun></mzXML>").encode()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def masshunter(scans=SCANS, kinds=None, declared=None):
    """The files of a `.D` folder that has no data.ms. A scan's kind is 1 for full and 2 for selected ions."""
    fields = {
        "ScanRecordType": "ScanID int ScanTime double MSLevel int ScanType int SpectrumParamValues SpectrumParamsType",
        "SpectrumParamsType": "SpectrumOffset long ByteCount int PointCount int",
    }
    schema = '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">'
    for name, words in fields.items():
        pairs = zip(words.split()[::2], words.split()[1::2], strict=True)
        elements = "".join(f'<xs:element name="{n}" type="{"xs:" * kind.islower()}{kind}"/>' for n, kind in pairs)
        schema += f'<xs:complexType name="{name}"><xs:sequence>{elements}</xs:sequence></xs:complexType>'
    index, peaks = b"\x01\x01".ljust(0x58, b"\0") + struct.pack("<I", 0x5C), bytes(68)
    for number, ((time, points), kind) in enumerate(zip(scans, kinds or [1] * len(scans), strict=True), 1):
        index += struct.pack("<IdIIQII", number, time / 60, 1, kind, len(peaks), 16 * len(points), len(points))
        peaks += np.array(points, "<f8").T.tobytes()
    count = f"<TimeSegments><NumOfScans>{declared or len(scans)}</NumOfScans></TimeSegments>"
    members = {"MSScan.xsd": schema + "</xs:schema>", "MSScan.bin": index, "MSPeak.bin": peaks, "MSTS.xml": count}
    return {f"a.D/AcqData/{name}": data if isinstance(data, bytes) else data.encode() for name, data in members.items()}


def andi_trace(signal, step=0.2, unit="time in seconds"):
    buffer = io.BytesIO()
    with netcdf_file(buffer, "w") as file:
        file.retention_unit = unit
        file.createDimension("point_number", len(signal))
        file.createVariable("ordinate_values", "f", ("point_number",))[:] = signal
        file.createVariable("actual_sampling_interval", "f", ()).data[()] = step
        file.flush()
        return buffer.getvalue()


def agilent_trace(signal, version=179, step=0.2):
    """`signal` holds whole numbers, and is scaled by a half."""
    wide, values = version > 100, [int(value) for value in signal]
    header = bytearray((bytes([len(str(version))]) + str(version).encode()).ljust(0x1800 if wide else 0x400, b"\0"))
    last_ms = round(1000 * step * (len(values) - 1))
    struct.pack_into(">Iii" if version in (30, 130) else ">Iff", header, 0x116, len(values), 0, last_ms)
    struct.pack_into(">d", header, 0x127C if wide else 0x284, 0.5)
    if version == 179:
        return bytes(header) + np.array(values, "<f8").tobytes()
    if version in (30, 130):
        return bytes(header) + b"".join(struct.pack(">BBhi", 16, 1, -0x8000, value) for value in values) + bytes(2)
    body, level, slope = b"", 0, 0
    for value in values:
        small = abs(value - level - slope) < 0x7FFF
        body += struct.pack(">h", value - level - slope) if small else b"\x7f\xff" + value.to_bytes(6, signed=True)
        level, slope = value, (value - level) * small
    return bytes(header) + body

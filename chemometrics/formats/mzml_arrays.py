"""The binary arrays of an mzML spectrum or chromatogram."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from chemometrics.errors import InputError
from chemometrics.formats.building import one_line
from chemometrics.formats.xml_runs import Element, Header, count, decode_array, decode_bytes

Terms = dict[str, dict[str, str]]

MZ_ARRAY, INTENSITY_ARRAY, TIME_ARRAY = "MS:1000514", "MS:1000515", "MS:1000595"
_ZLIB, _NO_COMPRESSION = "MS:1000574", "MS:1000576"
_NUMPRESS = {"MS:1002312": "linear", "MS:1002313": "pic", "MS:1002314": "slof"}
_NUMPRESS_THEN_ZLIB = {"MS:1002746": "linear", "MS:1002747": "pic", "MS:1002748": "slof"}
_KNOWN = {_ZLIB, _NO_COMPRESSION, *_NUMPRESS, *_NUMPRESS_THEN_ZLIB}
_NUMBER_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}


def paired_arrays(
    owner: Element,
    arrays: list[tuple[Element, Terms]],
    axis: str,
    where: str,
    header: Header,
    make_room: Callable[[int], None],
) -> tuple[NDArray, NDArray]:
    """The array with the term `axis`, and the intensities. Where the two agree in length, a declared one is stale."""
    declared = owner.get("defaultArrayLength")
    values, stale = {}, False
    for array, terms in arrays:
        for kind in terms.keys() & {axis, INTENSITY_ARRAY}:
            length = count(array.get("arrayLength", declared), f"{where}: the number of points")
            make_room(length)
            values[kind] = _decode(array, terms, length, where)
            stale |= len(values[kind]) != length
    along, intensity = values.get(axis, np.empty(0)), values.get(INTENSITY_ARRAY, np.empty(0))
    if len(along) != len(intensity) or (not len(along) and count(declared or "0", f"{where}: the number of points")):
        raise InputError(f"{where} is damaged: it lacks an m/z or an intensity for some of its points.")
    if stale:
        make_room(len(along))
        header.stale_counts += 1
    return along, intensity


def _decode(array: Element, terms: Terms, length: int, where: str) -> NDArray:
    for accession, term in terms.items():
        if "compression" in (name := term.get("name", "")) and accession not in _KNOWN:
            raise InputError(
                f"The mzML file uses {one_line(name, 80)}, which is not read. Convert it with zlib or no compression."
            )
    text = array.findtext("{*}binary")
    compressed = _ZLIB in terms or bool(terms.keys() & _NUMPRESS_THEN_ZLIB.keys())
    if scheme := next((name for key, name in (_NUMPRESS | _NUMPRESS_THEN_ZLIB).items() if key in terms), None):
        from chemometrics.formats import numpress

        raw = decode_bytes(text, 5 * length + 16, compressed=compressed, where=where)
        try:
            return numpress.decode(scheme, raw)
        except ValueError as error:
            raise InputError(f"{where} is damaged: its MS-Numpress data cannot be decoded.") from error
    types = [dtype for accession, dtype in _NUMBER_TYPES.items() if accession in terms]
    if len(types) != 1:
        raise InputError(f"{where} does not say whether its numbers have 32 or 64 bits.")
    return decode_array(text, types[0], length, compressed=compressed, where=where, stale=True)

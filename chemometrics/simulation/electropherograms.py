"""Simulated STR runs of a kit that does not exist, and ABIF files of them, for the demo and the tests."""

import struct
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.electropherograms.abif import SIGNATURE, Electropherogram, trace_number
from chemometrics.electropherograms.standards import STANDARDS, Standard

SCANS = 6000
# Each locus's channel, first allele and that allele's size. All have eight alleles, four bases apart.
LOCI = {"SIM1": (1, 8, 110.0), "SIM2": (1, 12, 220.0), "SIM3": (2, 5, 130.0), "SIM4": (3, 20, 260.0)}
Fragment = tuple[int, float, float]
"""A channel, a size in base pairs and a height in RFU."""


def allele_bp(locus: str, allele: str) -> float:
    _, first, size_bp = LOCI[locus]
    repeats, _, bases = allele.partition(".")
    return size_bp + 4 * (int(repeats) - first) + int(bases or 0)


def _ladder() -> list[tuple[str, int, str]]:
    return [(locus, channel, str(first + n)) for locus, (channel, first, _) in LOCI.items() for n in range(8)]


def kit_table() -> bytes:
    rows = (f"{locus},{channel},{allele},{allele_bp(locus, allele)}" for locus, channel, allele in _ladder())
    return "\n".join(["locus,channel,allele,size_bp", *rows, ""]).encode()


def ladder_fragments() -> list[Fragment]:
    return [(channel, allele_bp(locus, allele), 1500.0) for locus, channel, allele in _ladder()]


def sample_fragments(alleles: Mapping[str, Sequence[str]], height: float = 2000.0) -> list[Fragment]:
    """Each allele with its stutter, one repeat shorter."""
    return [
        (LOCI[locus][0], allele_bp(locus, allele) - shorter, share * height)
        for locus, names in alleles.items()
        for allele in names
        for shorter, share in ((0, 1.0), (4, 0.07))
    ]


def scan_of(size_bp: float | Floats) -> float | Floats:
    """Longer fragments run closer together, as in a real capillary."""
    return 400 + 10.5 * size_bp - 0.003 * size_bp**2


def simulate(
    fragments: Iterable[Fragment], seed: int = 0, standard: Standard | None = STANDARDS[0], noise: float = 4.0
) -> Electropherogram:
    """Five dyes with the size standard in the last, over a drifting baseline. What passes 32,000 RFU is off scale."""
    rng, scans = np.random.default_rng(seed), np.arange(SCANS)
    traces = 30 + 20 * np.sin(scans / 700 + np.arange(5)[:, None]) + rng.normal(0, noise, (5, SCANS))
    sized = [(5, float(size), rng.uniform(1200, 2000)) for size in (standard.sizes_bp if standard else ())]
    for channel, size_bp, height in (*fragments, *sized):
        traces[channel - 1] += height * np.exp(-0.5 * ((scans - scan_of(size_bp)) / (3 + size_bp / 500)) ** 2)
    dyes = ("6-FAM", "VIC", "NED", "PET", "LIZ")
    return Electropherogram(traces.clip(max=32_000).round(), traces.max(axis=0) > 32_000, dyes, "Simulated")


def write_abif(run: Electropherogram) -> bytes:
    def text(value: str) -> tuple[int, int, bytes]:
        return 18, 1, bytes([len(value.encode())]) + value.encode()

    items = {
        (b"Dye#", 1): (4, 2, struct.pack(">h", len(run.traces))),
        (b"OfSc", 1): (5, 4, np.flatnonzero(run.off_scale).astype(">i4").tobytes()),
        (b"SpNm", 1): text(run.sample_name),
        (b"StdF", 1): text(run.standard_label),
    }
    for dye, trace in enumerate(run.traces):
        items[b"DATA", trace_number(dye)] = (4, 2, trace.round().astype(">i2").tobytes())
        items[b"DyeN", dye + 1] = text(run.dyes[dye])
    body, directory = b"", b""
    for (name, number), (kind, width, data) in sorted(items.items()):
        place = data.ljust(4, b"\0") if len(data) <= 4 else struct.pack(">i", 128 + len(body))
        directory += struct.pack(">4sihhii4s4x", name, number, kind, width, len(data) // width, len(data), place)
        body += data if len(data) > 4 else b""
    header = struct.pack(
        ">4sh4sihhiii", SIGNATURE, 101, b"tdir", 1, 1023, 28, len(items), len(directory), 128 + len(body)
    )
    return header.ljust(128, b"\0") + body + directory

"""The `peaks` command: every peak of an LC-HRMS run or of an electropherogram, with its probability."""

import argparse
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chemometrics.errors import InputError
from samebatch.cli.files import naming
from samebatch.cli.output import print_json, print_table, progress_lines, say
from samebatch.environment import legacy_encoding

if TYPE_CHECKING:
    from chemometrics.electropherograms import StandardChoice
    from chemometrics.electropherograms.alleles import Ladder


def add_commands(commands: Any) -> None:
    peaks = commands.add_parser("peaks", help="find the peaks of an LC-HRMS run or of an electropherogram")
    peaks.add_argument("file", metavar="RUN", help="mzML, mzXML, .fsa or .hid")
    peaks.add_argument(
        "--min-probability", metavar="P", type=_probability, default=0.5, help="the least to list, from 0.05 (0.5)"
    )
    peaks.add_argument("--ladder", metavar="RUN", help="an allelic ladder's run, to name the alleles")
    peaks.add_argument("--kit", metavar="FILE", help="the ladder's kit, as a table or as OSIRIS XML")
    peaks.add_argument("--standard", metavar="NAME", help="the size standard, where it is not recognised")
    peaks.add_argument("--standard-dye", metavar="N", type=int, help="the channel that holds it, from 1")
    peaks.add_argument(
        "--fragments", metavar="LIST", help='its sizes, as "75,100,…", or with scans as "75=298,100=845,…"'
    )
    peaks.add_argument("--dropped", action="store_true", help="add to the JSON what was dropped as pull-up or a spike")
    peaks.add_argument("--json", action="store_true", help="print JSON in place of a table")
    peaks.set_defaults(run=find_peaks)


def _probability(text: str) -> float:
    try:
        if 0 <= (value := float(text.replace(",", "."))) <= 1:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is no probability from 0 to 1")


def find_peaks(options: argparse.Namespace) -> None:
    from chemometrics.electropherograms import is_abif

    with naming(options.file):
        abif = is_abif(options.file)
    if abif:
        _electropherogram(options)
    elif (options.ladder or options.kit) and Path(options.file).exists():
        raise InputError(f"{options.file}: The file is no electropherogram, so it takes no --ladder or --kit.")
    else:
        _features(options)


def _choice(options: argparse.Namespace, with_scans: bool = True) -> "StandardChoice | None":
    from chemometrics.electropherograms import StandardChoice

    name, dye, fragments = (getattr(options, key, None) for key in ("standard", "standard_dye", "fragments"))
    if name is None and dye is None and fragments is None:
        return None
    if dye is None:
        raise InputError("Say which dye holds the size standard, with --standard-dye.")
    choice = StandardChoice.typed(dye, name or "", fragments or "")
    return choice if with_scans else replace(choice, scans=(), sizes_bp=() if name else choice.sizes_bp)


def _ladder(options: argparse.Namespace) -> "Ladder | None":
    from chemometrics.electropherograms import analyse, read_electropherogram
    from chemometrics.electropherograms.alleles import find_ladder
    from chemometrics.electropherograms.kit_reading import MAX_BYTES, read_kit

    if not (options.ladder or options.kit):
        return None
    if not (options.ladder and options.kit):
        raise InputError(f"{options.file}: Naming its alleles takes both --ladder and --kit.")
    with naming(options.kit), Path(options.kit).open("rb") as stream:
        kit = read_kit(stream.read(MAX_BYTES + 1), legacy_encoding=legacy_encoding())
    with naming(options.ladder):
        analysis = analyse(read_electropherogram(options.ladder), _choice(options, with_scans=False))
        ladder = find_ladder(analysis.peaks, analysis.sizing, kit)
    if ladder.unresolved:
        say(f"{options.ladder}: The ladder is incomplete at {', '.join(ladder.unresolved)}. No allele is named there.")
    return ladder


def _electropherogram(options: argparse.Namespace) -> None:
    from chemometrics.electropherograms import analyse, read_electropherogram
    from chemometrics.electropherograms.alleles import name_alleles

    with naming(options.file):
        analysis = analyse(read_electropherogram(options.file), _choice(options))
    for warning in analysis.warnings:
        say(f"{options.file}: {warning}")
    if sizing := analysis.sizing:
        low, high = sizing.sizes_bp[0], sizing.sizes_bp[-1]
        say(f"{options.file}: Sized by {sizing.standard} in channel {sizing.channel}, from {low:g} to {high:g} bp.")
    else:
        say(f"{options.file}: Name the standard with --standard and --standard-dye, or place its --fragments.")
    ladder = _ladder(options)
    with naming(options.file):
        peaks = name_alleles(analysis.peaks, sizing, ladder) if ladder else list(analysis.peaks)
    peaks = [peak for peak in peaks if peak.probability >= options.min_probability]
    listed = {(peak.channel, peak.scan + step) for peak in peaks for step in range(-2, 3)}
    dropped = [peak for peak in analysis.dropped if (peak.channel, peak.scan) not in listed]
    if dropped and options.json and not getattr(options, "dropped", False):
        say(f"{options.file}: Dropped as pull-up or as spikes: {len(dropped)}. Add --dropped to list them.")
        dropped = []
    peaks = sorted([*peaks, *dropped], key=lambda peak: (peak.channel, peak.centre))
    if options.json:
        print_json([{"scan": peak.scan} | asdict(peak) | {"dropped": peak in dropped} for peak in peaks])
        return
    rows = [
        (
            peak.channel,
            peak.scan,
            "" if peak.size_bp is None else f"{peak.size_bp:.2f}",
            f"{peak.height:.0f}",
            f"{peak.probability:.3f}",
            f"{peak.locus} {peak.allele}".strip(),
            "dropped: " * (peak in dropped) + ", ".join(peak.flags).replace("_", "-"),
        )
        for peak in peaks
    ]
    print_table(rows, ("Channel", "Scan", "Size (bp)", "Height (RFU)", "Probability", "Allele", "Flags"))


def _features(options: argparse.Namespace) -> None:
    from chemometrics.hrms import read_hrms
    from chemometrics.untargeted import detect

    with naming(options.file):
        run = read_hrms(options.file, centroid=True)
        detection = detect(run, progress_lines())
    for warning in (*run.warnings, *detection.warnings):
        say(f"{options.file}: {warning}")
    features = [feature for feature in detection.features if feature.probability >= options.min_probability]
    if options.json:
        print_json([asdict(feature) for feature in features])
        return
    rows = [
        (
            f"{feature.mz:.4f}",
            f"{feature.rt_s:.1f}",
            {1: "+", -1: "-", 0: ""}[feature.polarity],
            f"{feature.height:.0f}",
            f"{feature.area:.0f}",
            f"{feature.probability:.3f}",
            f"{feature.relation} of {feature.parent_mz:.4f}" if feature.relation else "",
        )
        for feature in features
    ]
    print_table(rows, ("m/z", "Time (s)", "Polarity", "Height", "Area (counts x s)", "Probability", "Remark"))

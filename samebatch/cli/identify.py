"""Commands on files of mass spectra: search a library, and evaluate the scores for replicates."""

import argparse
import io
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chemometrics.errors import InputError
from samebatch.cli.files import naming
from samebatch.cli.output import print_json, print_table, say
from samebatch.environment import legacy_encoding

if TYPE_CHECKING:
    from chemometrics.spectra import Entry

Result = dict[str, Any]


def add_commands(commands: Any) -> None:
    identify = commands.add_parser("identify", help="search a library for each mass spectrum")
    identify.add_argument("spectra", metavar="SPECTRA", nargs="+", help="MSP, MSL, JCAMP-DX, MassBank, MGF or peaks")
    identify.add_argument("--library", metavar="FILE", required=True, help="in any of those formats")
    identify.add_argument("--top", metavar="N", type=_positive, default=10, help="hits for each query (default 10)")
    identify.add_argument("--replicates", action="store_true", help="records that share a name are one set")
    identify.add_argument(
        "--score",
        metavar="S",
        type=str.lower,
        help="with --replicates: ks-harmonic (the default), ks-mean, ks-min, ks-max, the same four with t-, hdc, dhdc "
        "or cosine",
    )
    evaluate = commands.add_parser(
        "evaluate-scores", help="measure how well each replicate score tells compounds apart"
    )
    evaluate.add_argument("spectra", metavar="SPECTRA", nargs="+", help="records that share a name are replicates")
    for option, default in (("--library-replicates", 6), ("--analyte-replicates", 4), ("--trials", 5)):
        evaluate.add_argument(option, metavar="N", type=_positive, default=default, help=f"default {default}")
    for command, run in ((identify, identify_spectra), (evaluate, evaluate_scores)):
        command.add_argument("--skip-bad-records", action="store_true", help="name each bad record and go on")
        command.add_argument("--json", action="store_true", help="print JSON in place of a table")
        command.set_defaults(run=run)


def _positive(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 10**6:
        raise argparse.ArgumentTypeError("a whole number from 1 to 1,000,000 is needed")
    return int(text)


def _entries(files: list[str], options: argparse.Namespace) -> Iterator["Entry"]:
    from chemometrics.spectra import stream_library

    for file in files:

        def tell(remark: str, file: str = file) -> None:
            say(f"{file}: {remark}")

        with naming(file), Path(file).open("rb") as opened:
            yield from stream_library(
                opened if opened.seekable() else io.BytesIO(opened.read()),
                legacy_encoding(),
                name=Path(file).stem,
                warn=tell,
                skip=tell if options.skip_bad_records else None,
            )


def _sets(files: list[str], options: argparse.Namespace) -> list["Entry"]:
    from chemometrics.spectra.replicates import group_replicates

    entries = list(_entries(files, options))
    with naming(", ".join(files)):
        return list(group_replicates(entries))


def identify_spectra(options: argparse.Namespace) -> None:
    if options.score and not options.replicates:
        raise InputError("--score chooses among the scores for replicates, so it needs --replicates.")
    results = _by_replicates(options) if options.replicates else _by_single_spectra(options)
    if options.json:
        print_json(results)
        return
    rows: list[tuple[object, ...]] = []
    for result in results:
        hits = [(hit["name"], f"{hit['score']:.4g}", hit["inchikey"]) for hit in result["hits"]]
        for place, hit in enumerate(hits or [("no entry shares an ion with it", "", "")], 1):
            rows.append((result["query"] if place == 1 else "", place if hits else "", *hit))
    print_table(rows, ("Query", "Rank", "Library entry", "Score", "InChIKey"))


def _by_single_spectra(options: argparse.Namespace) -> list[Result]:
    from chemometrics.spectra import Index, identify

    queries = list(_entries(options.spectra, options))
    labels: list[tuple[str, str]] = []

    def library() -> Iterator["Entry"]:
        """Of a large library, only the index and these labels stay in memory."""
        for entry in _entries([options.library], options):
            labels.append((entry.name, entry.inchikey))
            yield entry

    index = Index(library())
    results = []
    for query in queries:
        hits = []
        for match in identify(index, query.mz, query.intensity, top=options.top):
            name, inchikey = labels[match.entry]
            figures = {"score": match.score, "forward": match.forward, "reverse": match.reverse}
            hits.append({"name": name, "inchikey": inchikey} | figures)
        results.append({"query": query.name, "hits": hits})
    return results


def _by_replicates(options: argparse.Namespace) -> list[Result]:
    from chemometrics.spectra.replicates import SCORES, ReplicateSet, rank
    from chemometrics.tables.problems import quoted

    name = options.score or "ks-harmonic"
    if name not in SCORES:
        raise InputError(f"There is no score {quoted(name)}. The scores are {', '.join(SCORES)}.")
    queries, entries = _sets(options.spectra, options), _sets([options.library], options)
    library = [ReplicateSet(entry.spectra) for entry in entries]
    if name.startswith("ks-") and len(sizes := {len(one) for one in library}) > 1:
        say(
            f"{options.library}: its sets have from {min(sizes)} to {max(sizes)} spectra. "
            "KS scores favour the smaller sets, whose tests are weaker."
        )
    if name.startswith("ks-") and min(map(len, library)) == 1 and any(not query.replicates for query in queries):
        say("Between two single spectra every KS score is 1, and the order is then that of the cosine.")
    results = []
    for query in queries:
        with naming(f"{', '.join(options.spectra)}: {quoted(query.name)}"):
            ranked = rank(ReplicateSet(query.spectra), library, name, top=options.top)
        hits = [
            {"name": entries[at].name, "inchikey": entries[at].inchikey, "score": value, "replicates": len(library[at])}
            for at, value in ranked
        ]
        results.append({"query": query.name, "replicates": len(query.spectra), "hits": hits})
    return results


def evaluate_scores(options: argparse.Namespace) -> None:
    from chemometrics.spectra.replicates import evaluate

    needed = options.library_replicates + options.analyte_replicates
    compounds = []
    for entry in _sets(options.spectra, options):
        if len(entry.spectra) >= needed:
            compounds.append(entry.spectra)
        else:
            say(f"{entry.name} is left out: it has {len(entry.spectra)} of the {needed} spectra that are needed.")
    with naming(", ".join(options.spectra)):
        figures = evaluate(
            compounds,
            library_replicates=options.library_replicates,
            analyte_replicates=options.analyte_replicates,
            trials=options.trials,
        )
    if options.json:
        print_json({"compounds": len(compounds), "scores": {name: asdict(own) for name, own in figures.items()}})
        return
    print_table(
        [(name, *(f"{value:.4g}" for value in asdict(own).values())) for name, own in figures.items()],
        ("Score", "Library match", "Classification", "Threshold", "Separation"),
    )

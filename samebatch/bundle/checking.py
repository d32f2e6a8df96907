"""The whole check of a bundle, in a process of its own that a hostile one can only crash or exhaust."""

import multiprocessing
import re
import resource
import tempfile
import zipfile
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from chemometrics.errors import InputError
from samebatch.bundle.outcome import BrokenBundle, CannotCheck, Outcome
from samebatch.bundle.trail import check_trail
from samebatch.bundle.unpacking import read_json, unpack

CPU_LIMIT_S = 1800
MEMORY_LIMIT = 16 * 2**30


def check_bundle(path: Path, fingerprint: str | None = None) -> Outcome:
    """Raises InputError for a file that is no zip at all."""
    expected = None if fingerprint is None else re.sub(r"[\s:-]", "", fingerprint).lower()
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            raise InputError("This is no zip file, so it is no disclosure bundle.")
    apart = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _limit)
    with tempfile.TemporaryDirectory() as folder, apart:
        try:
            return apart.submit(examine, path, Path(folder), expected).result()
        except BrokenProcessPool:
            return Outcome(faults=["Checking it crashed, or passed the limits of time and memory."])


def _limit() -> None:
    for kind, most in ((resource.RLIMIT_CPU, CPU_LIMIT_S), (resource.RLIMIT_DATA, MEMORY_LIMIT)):
        soft, hard = resource.getrlimit(kind)
        if soft == resource.RLIM_INFINITY or soft > most:
            resource.setrlimit(kind, (most, hard))


def examine(path: Path, folder: Path, fingerprint: str | None) -> Outcome:
    outcome = Outcome()
    try:
        with zipfile.ZipFile(path) as archive:
            manifest, paths = unpack(archive, path.stat().st_size, folder, outcome)
        _check_signer(fingerprint, outcome)
        if manifest["replaced_by"]:
            outcome.notes.append(f"Report {manifest['replaced_by']} has amended or withdrawn this one.")
        check_trail(read_json(paths, "trail.json"), manifest, outcome)
        _check_report(paths, {manifest["files"][name]: paths[name] for name in paths}, outcome)
    except CannotCheck as reason:
        outcome.unchecked.append(str(reason))
    except (BrokenBundle, InputError) as error:
        outcome.faults.append(str(error))
    except Exception as error:  # Whatever a damaged or hostile bundle provokes, it does not hold.
        outcome.faults.append(f"The bundle is damaged or malformed ({type(error).__name__}: {str(error)[:200]}).")
    return outcome


def _check_signer(expected: str | None, outcome: Outcome) -> None:
    if expected is None:
        outcome.notes.append(
            "The signer was not checked: anyone can sign a bundle with a key of their own. "
            "Ask the laboratory for its fingerprint, and give it with --fingerprint."
        )
    elif expected == outcome.fingerprint:
        outcome.checked.append("The signer's key has the fingerprint that you gave.")
    else:
        raise BrokenBundle("The signer's key does not have the fingerprint that you gave.")


def _check_report(paths: dict[str, Path], files: dict[str, Path], outcome: Outcome) -> None:
    from samebatch.bundle.profiles import recompute

    document = read_json(paths, "report.json")
    if document["simulated"]:
        outcome.notes.append("The report says that its data are simulated.")
    absent = [file["name"] for file in document["files"] if file["sha256"] not in files]
    outcome.faults += [f"The report cites {name}, and the bundle has no file with its hash." for name in absent]
    for name, disclosed in document["disclosed"].items():
        if name == "comparisons":
            recompute(disclosed, files, outcome)
        else:
            outcome.attested.append(f"The results of the section “{name}”, which are not recomputed.")
    outcome.attested.append(
        "Custody, quality flags, reviews, and that each file is a run of its sample. "
        "The PDF is the one that was issued; compare its figures with those recomputed here."
    )

"""The whole check of a bundle, in a process of its own that a hostile one can only crash or exhaust."""

import re
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from chemometrics.confining import limits
from chemometrics.confining.processes import Exhausted, Failed, Tell, spawned
from chemometrics.errors import InputError
from samebatch.bundle.outcome import BrokenBundle, CannotCheck, Outcome
from samebatch.bundle.trouble import raise_if_machine_failed

CPU_LIMIT_S = 1800
MEMORY_LIMIT = 16 * 2**30


def check_bundle(path: Path, fingerprint: str | None = None) -> Outcome:
    """Raises InputError for a file that is no zip at all."""
    expected = None if fingerprint is None else re.sub(r"[\s:-]", "", fingerprint).lower()
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            raise InputError("This is no zip file, so it is no disclosure bundle.")
    unfinished = Outcome()
    try:
        # On Windows a process that was just killed, or a virus scanner, may still hold a file open.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            work = partial(_examine_apart, path, Path(folder), expected)
            return spawned(work, memory_bytes=MEMORY_LIMIT, cpu_s=CPU_LIMIT_S, hear=unfinished.faults.append)
    except Exhausted as end:
        reason = {
            limits.TIME: f"Checking it took more than the limit of {CPU_LIMIT_S:,} s of CPU.",
            limits.MEMORY: f"Checking it took more memory than is free, or than {MEMORY_LIMIT / 2**30:g} GiB.",
        }.get(end.limit, "The checking process crashed or was ended, as happens when a machine runs short of memory.")
    except (Failed, OSError) as error:
        reason = f"The checking process could not be run ({str(error)[:300]})."
    return replace(unfinished, unchecked=[reason])


class _Told(list[str]):
    """Tells each fault as it is found, so that a checker that is killed later has not found it in vain."""

    def __init__(self, tell: Tell) -> None:
        self.tell = tell

    def append(self, fault: str) -> None:
        super().append(fault)
        self.tell(fault)

    def extend(self, faults: Iterable[str]) -> None:
        for fault in faults:
            self.append(fault)

    def __iadd__(self, faults: Iterable[Any]) -> Self:  # type: ignore[misc, override]
        self.extend(faults)
        return self


def _examine_apart(path: Path, folder: Path, fingerprint: str | None, tell: Tell) -> Outcome:
    outcome = Outcome(faults=_Told(tell))
    _examine(path, folder, fingerprint, outcome)
    return replace(outcome, faults=list(outcome.faults))


def examine(path: Path, folder: Path, fingerprint: str | None) -> Outcome:
    """The same check in this process, without limits."""
    outcome = Outcome()
    _examine(path, folder, fingerprint, outcome)
    return outcome


def _examine(path: Path, folder: Path, fingerprint: str | None, outcome: Outcome) -> None:
    with _judging_errors(outcome):
        from samebatch.bundle.trail import check_trail
        from samebatch.bundle.unpacking import read_json, unpack

        with zipfile.ZipFile(path) as archive:
            manifest, paths = unpack(archive, path.stat().st_size, folder, outcome, fingerprint)
        if manifest["replaced_by"]:
            outcome.cautions.append(f"Report {manifest['replaced_by']} has amended or withdrawn this one.")
        check_trail(read_json(paths, "trail.json"), manifest, outcome)
        files = {manifest["files"][name]: paths[name] for name in paths}
        _check_report(read_json(paths, "report.json"), files, paths.get("report.pdf"), outcome)
    outcome.notes[:0] = outcome.cautions


@contextmanager
def _judging_errors(outcome: Outcome) -> Iterator[None]:
    try:
        try:
            yield
        except Exception as error:
            raise_if_machine_failed(error)
            raise
    except CannotCheck as reason:
        outcome.unchecked.append(str(reason))
    except (BrokenBundle, InputError) as error:
        outcome.faults.append(str(error))
    except Exception as error:  # Whatever else a damaged or hostile bundle provokes, it does not hold.
        outcome.faults.append(f"The bundle is damaged or malformed ({type(error).__name__}: {str(error)[:200]}).")


def _check_report(document: dict[str, Any], files: dict[str, Path], pdf: Path | None, outcome: Outcome) -> None:
    from samebatch.bundle.analyses import analyses
    from samebatch.bundle.paper import check_paper, statements

    outcome.about = _about(document)
    if document["simulated"]:
        outcome.notes.append("The report says that its data are simulated.")
    absent = [file["name"] for file in document["files"] if file["sha256"] not in files]
    outcome.faults += [f"The report cites {name}, and the bundle has no file with its hash." for name in absent]
    known, passages = analyses(), list(statements(document))
    for name, disclosed in document["disclosed"].items():
        if name in known:
            with _judging_errors(outcome):
                known[name].recompute(disclosed, files, outcome)
                passages += known[name].printed(disclosed)
        elif disclosed:
            outcome.unchecked.append(f"This release cannot recompute the section “{name}”. Install a newer Samebatch.")
    if pdf:
        check_paper(pdf, passages, outcome)
    outcome.attested.append(
        "Custody, quality flags, analysts' decisions and opinions, the pictures, "
        "and that each file is a run of its sample."
    )


def _about(document: dict[str, Any]) -> dict[str, Any]:
    """Only text, whatever the bundle holds."""
    named = {name: str(document[name]) for name in ("title", "case", "author", "approved_by", "issued_at")}
    findings = [
        [str(found["title"]), *(str(said["text"]) for said in found["statements"])]
        for found in document["findings"]
        if found.get("kind") != "note"
    ]
    more = {"laboratory": str(document["laboratory"]["name"]), "simulated": bool(document["simulated"])}
    return named | more | {"findings": findings, "reservations": list(map(str, document["reservations"]))}

"""What the checker's own machine or release cannot do is never held against a bundle, and never passes one."""

import errno
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from casework.trail import hashing, keys
from samebatch.bundle import checking
from samebatch.cli import main
from testbed.releases import RELEASES
from testbed.running import SAMEBATCH, wait_for
from tests.court import zipped

BUNDLE = RELEASES[0].bundle("formats")
FINGERPRINT = RELEASES[0].read("laboratory.json")["fingerprint"]
with zipfile.ZipFile(BUNDLE) as archive:
    MEMBERS = {name: archive.read(name) for name in archive.namelist()}
TAMPERED = MEMBERS | {"README.txt": b"Changed"}
BOTH = pytest.mark.parametrize(("members", "status"), [(MEMBERS, 3), (TAMPERED, 1)], ids=["true", "tampered"])


@pytest.fixture
def bundle(tmp_path):
    def write(members):
        (tmp_path / "bundle.zip").write_bytes(zipped(members))
        return tmp_path / "bundle.zip"

    return write


@pytest.fixture
def verdict(bundle, capsys):
    def verdict(members, *flags):
        status = main(["verify-bundle", str(bundle(members)), "--json", *flags])
        printed = json.loads(capsys.readouterr().out)
        assert (printed["holds"], bool(printed["faults"])) == (status == 0, status == 1)
        return status, " ".join(printed["unchecked"])

    return verdict


def checker_of(command, folder):
    """Once it has unpacked something, it has judged every hash."""
    wait_for(lambda: list(folder.glob("*/0")), every_s=0.005)
    (checker,) = psutil.Process(command.pid).children()
    return checker


def started(path, folder):
    (folder := folder / "temporary").mkdir()
    variables = os.environ | {"TMPDIR": str(folder)}
    return subprocess.Popen(
        [*SAMEBATCH, "verify-bundle", path], env=variables, stdout=subprocess.PIPE, text=True
    ), folder


@BOTH
def test_a_checker_that_is_killed(members, status, bundle, tmp_path):
    command, folder = started(bundle(members), tmp_path)
    checker_of(command, folder).kill()
    printed = command.communicate()[0]
    assert (command.returncode, "crashed or was ended" in printed) == (status, True)
    assert printed.startswith("The bundle could not be checked" if status == 3 else "The bundle does not hold")
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize(("limit", "most", "words"), [("CPU_LIMIT_S", 0, "s of CPU"), ("MEMORY_LIMIT", 2**25, "")])
def test_a_checker_that_passes_a_limit(limit, most, words, verdict, monkeypatch):
    monkeypatch.setattr(checking, limit, most)
    status, reason = verdict(MEMBERS)
    assert (status, words in reason) == (3, True)


def test_a_checker_that_cannot_start(verdict, monkeypatch):
    monkeypatch.setattr(sys, "executable", "no-such-python")
    assert verdict(MEMBERS)[0] == 3


def failing_with(error):
    def fail(*arguments, **options):
        raise error

    return fail


@BOTH
@pytest.mark.parametrize(
    ("where", "replacement", "words"),
    [
        ("shutil.disk_usage", lambda folder: SimpleNamespace(free=1000), "less room"),
        ("shutil.copyfileobj", failing_with(OSError(errno.ENOSPC, "No space left on device")), "No space left"),
        ("chemometrics.superseded.reading_1.limits.check_file_size", failing_with(MemoryError()), "memory ran out"),
        (
            "chemometrics.superseded.reading_1.limits.check_file_size",
            failing_with(ImportError("DLL load failed")),
            "DLL load",
        ),
    ],
    ids=["no room", "disk fills", "a reader's memory", "a library"],
)
def test_a_machine_that_fails(members, status, where, replacement, words, bundle, tmp_path, monkeypatch):
    path = bundle(members)
    monkeypatch.setattr(where, replacement)
    outcome = checking.examine(path, tmp_path, FINGERPRINT)
    assert words in " ".join(outcome.unchecked)
    assert outcome.faults == ["README.txt was changed: its SHA-256 is not the manifest's."] * (status == 1)


def test_a_later_format_is_unchecked_but_hides_neither_a_forger_nor_a_changed_file(verdict):
    manifest = json.dumps(
        json.loads(MEMBERS["manifest.json"]) | {"format": 99, "public_key": keys.public_key()}
    ).encode()
    later = MEMBERS | {
        "manifest.json": manifest,
        "manifest.sig": keys.sign(hashing.manifest_message(manifest)).encode(),
    }
    status, reason = verdict(later, "--fingerprint", keys.fingerprint())
    assert (status, "Install a newer Samebatch" in reason) == (3, True)
    assert verdict(later, "--fingerprint", FINGERPRINT)[0] == 1
    assert verdict(later | {"report.pdf": b"Changed"})[0] == 1
    assert verdict(later | {"manifest.sig": MEMBERS["manifest.sig"]})[0] == 1


def test_no_file_in_the_working_folder_is_run_by_the_checker(verdict, tmp_path, monkeypatch):
    (tmp_path / "pickle.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(Path(checking.__file__).parents[2]), *filter(None, sys.path)])
    assert verdict(MEMBERS, "--fingerprint", FINGERPRINT) == (0, "")

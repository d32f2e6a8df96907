"""Open a bundle within limits, and check its manifest's signature and hashes. No name in it becomes a path."""

import hashlib
import json
import shutil
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

from casework.trail import hashing
from samebatch.bundle.outcome import BrokenBundle, Outcome

NEWEST_FORMAT = 1
MOST_MEMBERS = 5000
LARGEST_JSON = 256 * 2**20
LARGEST_MANIFEST = 4 * 2**20
# Instrument files pack ten to fifty times; small ones are let through whatever they do.
HIGHEST_RATIO, ALWAYS_ALLOWED = 200, 32 * 2**20
SIGNATURE = ("manifest.json", "manifest.sig")


def unpack(
    archive: zipfile.ZipFile, size: int, folder: Path, outcome: Outcome
) -> tuple[dict[str, Any], dict[str, Path]]:
    """The manifest, and where each member that matches it was put."""
    members = [member for member in archive.infolist() if not member.is_dir()]
    unpacked = sum(member.file_size for member in members)
    if len(members) > MOST_MEMBERS or unpacked > max(HIGHEST_RATIO * size, ALWAYS_ALLOWED):
        raise BrokenBundle(
            f"It claims {len(members):,} files of {unpacked:,} bytes, far more than a bundle of its size."
        )
    if unpacked > shutil.disk_usage(folder).free:
        raise BrokenBundle(f"It unpacks to {unpacked:,} bytes, and the temporary folder has less room than that.")
    names = Counter(member.filename for member in members)
    if twice := [name for name, count in names.items() if count > 1]:
        raise BrokenBundle(f"It holds {twice[0]} twice, so that two readers could see different files.")
    manifest = _manifest(archive, outcome)
    listed = manifest["files"]
    outcome.faults += [f"{name} is not in the manifest." for name in names if name not in (*listed, *SIGNATURE)]
    outcome.faults += [f"{name} is missing." for name in listed if name not in names]
    paths = {}
    for place, name in enumerate(name for name in listed if name in names):
        path = folder / str(place)
        with archive.open(name) as member, path.open("wb") as copy:
            shutil.copyfileobj(member, copy)
        if sha256_of(path) == listed[name]:
            paths[name] = path
        else:
            outcome.faults.append(f"{name} was changed: its SHA-256 is not the manifest's.")
    outcome.checked.append(f"{len(paths)} of {len(listed)} files match the manifest.")
    return manifest, paths


def _manifest(archive: zipfile.ZipFile, outcome: Outcome) -> dict[str, Any]:
    for name in SIGNATURE:
        if name not in archive.namelist() or archive.getinfo(name).file_size > LARGEST_MANIFEST:
            raise BrokenBundle(f"It has no usable {name}, so it is no disclosure bundle.")
    signed, signature = (archive.read(name) for name in SIGNATURE)
    manifest = json.loads(signed)
    if not hashing.is_signed(hashing.manifest_message(signed), signature.decode("latin-1"), manifest["public_key"]):
        raise BrokenBundle("The manifest's signature does not hold: the manifest or the signature was changed.")
    if manifest["format"] > NEWEST_FORMAT:
        raise BrokenBundle(f"It has format {manifest['format']}, from a later release. Install a newer Samebatch.")
    outcome.report, outcome.fingerprint = str(manifest["report"]), hashing.fingerprint(manifest["public_key"])
    outcome.checked.append("The manifest's signature holds.")
    return manifest


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_json(paths: dict[str, Path], name: str) -> Any:
    if name not in paths:
        raise BrokenBundle(f"Without a sound {name}, the rest cannot be checked.")
    if paths[name].stat().st_size > LARGEST_JSON:
        raise BrokenBundle(f"{name} is larger than the limit of {LARGEST_JSON // 2**20} MiB.")
    return json.loads(paths[name].read_bytes())

"""Open a bundle within limits, and check its manifest's signature and hashes. No name in it becomes a path."""

import hashlib
import json
import shutil
import zipfile
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any, cast

from casework.trail import hashing, succession
from samebatch.bundle.outcome import BrokenBundle, CannotCheck, Outcome

NEWEST_FORMAT = 2
MOST_MEMBERS = 5000
LARGEST_JSON = 256 * 2**20
LARGEST_MANIFEST = 4 * 2**20
# Instrument files pack ten to fifty times; small ones are let through whatever they do.
HIGHEST_RATIO, ALWAYS_ALLOWED = 200, 32 * 2**20
SIGNATURE = ("manifest.json", "manifest.sig")


def unpack(
    archive: zipfile.ZipFile, size: int, folder: Path, outcome: Outcome, fingerprint: str | None = None
) -> tuple[dict[str, Any], dict[str, Path]]:
    """The manifest, and where each member that matches it was put.

    Signer and hashes are checked first, as every format has them: a forger must not hide behind a later format, and
    a changed file shows even where there is no room to unpack it.
    """
    members = [member for member in archive.infolist() if not member.is_dir()]
    unpacked = sum(member.file_size for member in members)
    if len(members) > MOST_MEMBERS or unpacked > max(HIGHEST_RATIO * size, ALWAYS_ALLOWED):
        raise BrokenBundle(
            f"It claims {len(members):,} files of {unpacked:,} bytes, far more than a bundle of its size."
        )
    names = Counter(member.filename for member in members)
    if twice := [name for name, count in names.items() if count > 1]:
        raise BrokenBundle(f"It holds {twice[0]} twice, so that two readers could see different files.")
    manifest = _manifest(archive, outcome)
    sound = _sound_members(archive, names, manifest["files"], outcome)
    _check_signer(fingerprint, manifest, outcome)
    if manifest["format"] > NEWEST_FORMAT:
        raise CannotCheck(f"It has format {manifest['format']}, from a later release. Install a newer Samebatch.")
    if unpacked > shutil.disk_usage(folder).free:
        raise CannotCheck(
            f"It unpacks to {unpacked:,} bytes, and the temporary folder has less room than that. TMPDIR names another."
        )
    paths = {name: folder / str(place) for place, name in enumerate(sound)}
    for name, path in paths.items():
        with archive.open(name) as member, path.open("wb") as copy:
            shutil.copyfileobj(member, copy)
        if sha256_of(path) != manifest["files"][name]:
            raise CannotCheck(f"{name} changed while it was being checked. Check a copy of the bundle.")
    return manifest, paths


def _sound_members(
    archive: zipfile.ZipFile, names: Collection[str], listed: dict[str, str], outcome: Outcome
) -> list[str]:
    outcome.faults += [f"{name} is not in the manifest." for name in names if name not in (*listed, *SIGNATURE)]
    outcome.faults += [f"{name} is missing." for name in listed if name not in names]
    sound = []
    for name in (name for name in listed if name in names):
        with archive.open(name) as member:
            found = hashlib.file_digest(cast(zipfile.ZipExtFile, member), "sha256").hexdigest()
        if found == listed[name]:
            sound.append(name)
        else:
            outcome.faults.append(f"{name} was changed: its SHA-256 is not the manifest's.")
    outcome.checked.append(f"{len(sound)} of {len(listed)} files match the manifest.")
    return sound


def _check_signer(expected: str | None, manifest: dict[str, Any], outcome: Outcome) -> None:
    handovers = manifest.get("earlier_keys", [])
    if not succession.leads_to(handovers, manifest["public_key"]):
        raise BrokenBundle("It names earlier keys that do not vouch for the key that signed it.")
    retired = {hashing.fingerprint(key["public_key"]): str(key["at"])[:10] for key in handovers}
    outcome.notes += [f"The key {key} was retired on {day}, and vouches for the next." for key, day in retired.items()]
    if expected is None:
        outcome.notes.append(
            "The signer was not checked: anyone can sign a bundle with a key of their own. "
            "Ask the laboratory for its fingerprint, and give it with --fingerprint."
        )
    elif expected == outcome.fingerprint:
        outcome.signer_checked = True
        outcome.checked.append("The signer's key has the fingerprint that you gave.")
    elif expected in retired:
        outcome.signer_checked = True
        outcome.checked.append("The key with the fingerprint that you gave vouches for the signer's key.")
        outcome.cautions.append(
            f"The key that you named was retired on {retired[expected]}, and a later one signed the bundle. Whoever "
            f"had stolen the old key could vouch for any other: ask the laboratory to confirm {outcome.fingerprint}."
        )
    else:
        raise BrokenBundle("The signer's key does not have the fingerprint that you gave.")


def _manifest(archive: zipfile.ZipFile, outcome: Outcome) -> dict[str, Any]:
    for name in SIGNATURE:
        if name not in archive.namelist() or archive.getinfo(name).file_size > LARGEST_MANIFEST:
            raise BrokenBundle(f"It has no usable {name}, so it is no disclosure bundle.")
    signed, signature = (archive.read(name) for name in SIGNATURE)
    manifest = json.loads(signed)
    if not hashing.is_signed(hashing.manifest_message(signed), signature.decode("latin-1"), manifest["public_key"]):
        raise BrokenBundle("The manifest's signature does not hold: the manifest or the signature was changed.")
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

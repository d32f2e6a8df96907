"""`make keep-release COMMIT=...`: unpack that commit, and let its own code make the files that are kept of it."""

import io
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from testbed.homes import new_home
from testbed.releases import KEPT
from testbed.running import environment

ROOT = Path(__file__).resolve().parents[2]


def git(*arguments):
    done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode(errors="replace").strip())
    return done.stdout


def main(commit):
    name = git("rev-parse", "--verify", "--short=7", "--end-of-options", f"{commit}^{{commit}}").decode().strip()
    if (KEPT / name).exists():
        sys.exit(f"{name} is kept already, and what is kept is never made again.")
    if git("show", f"{name}:requirements.txt") != (ROOT / "requirements.txt").read_bytes():
        sys.exit(f"{name} pins other dependencies than are installed here. Check it out, and keep it from there.")
    home = new_home()
    tree, made = home.parent / "tree", home.parent / name
    with tarfile.open(fileobj=io.BytesIO(git("archive", name))) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tree)
    ignore = shutil.ignore_patterns("kept", "__pycache__")
    shutil.copytree(Path(__file__).parent, tree / "tests" / "releases", ignore=ignore, dirs_exist_ok=True)
    making = [sys.executable, "-m", "tests.releases.making", made]
    if subprocess.run(making, cwd=tree, env=environment(home, PYTHONPATH=str(tree))).returncode:
        sys.exit(f"Nothing was kept of {name}.")
    shutil.copytree(made, KEPT / name)
    print(f"Commit {(KEPT / name).relative_to(ROOT)}.")


if __name__ == "__main__":
    main(sys.argv[1]) if sys.argv[1:] else sys.exit("Name the release: make keep-release COMMIT=...")

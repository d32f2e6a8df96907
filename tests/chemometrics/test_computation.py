"""No stage's arithmetic changes unnoticed: the kept bundles try only the files that they hold."""

import ast
import hashlib
from importlib import import_module
from pathlib import Path

import pytest

import chemometrics
from chemometrics import computation
from chemometrics.comparison.measures.base import FORMAT
from chemometrics.extraction import ALGORITHM_VERSION

ROOT = Path(chemometrics.__file__).parent
# Beside its own package, what each stage computes with.
SHARED = {
    "chemometrics.formats": ["run.py", "hrms"],
    "chemometrics.extraction": ["signal"],
    "chemometrics.comparison": ["profiles.py"],
}
FINGERPRINTS = {
    ("reading", 1): "7cfec789028a",
    ("reading", 2): "a40e67de06d0",
    ("extraction", 1): "2e86ed11539c",
    ("extraction", 2): "f37ebcc829f1",
    ("comparison", 1): "7806aab1069a",
    ("comparison", 2): "35844f78a54a",
}


def words_of(node):
    """Its syntax without docstrings, comments and layout, alike in every Python."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.AST):
        yield type(node).__name__
        for _, value in ast.iter_fields(node):
            yield from words_of(value)
    elif isinstance(node, list):
        for item in node:
            yield from words_of(item)
    elif node not in (None, ""):
        yield repr(node)


def fingerprint(package):
    places = [Path(import_module(package).__file__).parent, *(ROOT / name for name in SHARED.get(package, ()))]
    files = [file for place in places for file in (sorted(place.rglob("*.py")) if place.is_dir() else [place])]
    words = (word for file in files for word in words_of(ast.parse(file.read_text(encoding="utf-8"))))
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:12]


@pytest.mark.parametrize(("stage", "version"), [(s, v) for s, versions in computation.STAGES.items() for v in versions])
def test_a_stage_keeps_its_code_while_it_keeps_its_version(stage, version):
    assert fingerprint(computation.STAGES[stage][version]) == FINGERPRINTS[stage, version], (
        "If this version is released and a figure can change, keep its code in chemometrics/superseded and raise the "
        "version. Otherwise note the new fingerprint here."
    )


def test_what_is_stored_names_the_current_versions():
    assert (computation.CURRENT["extraction"], computation.CURRENT["comparison"]) == (ALGORITHM_VERSION, FORMAT)


def test_a_later_releases_version_is_refused_as_such():
    with pytest.raises(computation.UnknownVersion, match="later release"):
        computation.comparison(99)

"""A module that has moved answers to its old name, for others' programs. Our own code uses the new one."""

import pickle
import pydoc
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from django.db.utils import load_backend

import casework  # noqa: F401 (adds its old names)
from chemometrics.moved import old_names

ROOT = Path(__file__).resolve().parents[1]


def test_an_old_name_gives_the_very_same_module():
    for old, new in old_names.moved.items():
        module = import_module(old)
        assert module is import_module(new)
        assert module.__name__ == module.__spec__.name == new


def test_old_names_work_before_the_new_ones_are_loaded():
    program = """
import sys
from chemometrics.hrms import read_hrms
assert "chemometrics.simulation" not in sys.modules
from chemometrics import control_chart
from chemometrics.suspects.spiking import Spike
import chemometrics.untargeted.simulation
from chemometrics.hrms import *
assert "django" not in sys.modules
print(control_chart.__name__, Spike.__module__, chemometrics.untargeted.simulation.__name__, tile.__module__)
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    found = [name.removeprefix("chemometrics.") for name in done.stdout.split()]
    assert found == ["controls.chart", "simulation.spiking", "simulation.centroids", "simulation.tiling"], done.stderr


def test_dotted_paths_in_settings_queues_and_pickles_are_found():
    assert load_backend("casework.database") is load_backend("casework.trail.backend")
    assert pydoc.locate("casework.broker.probe") is import_module("casework.background.broker").probe
    assert pickle.loads(b"ccasework.locks\nLock\n.") is import_module("casework.database.locks").Lock


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("casework.never")
    with pytest.raises(AttributeError):
        import_module("chemometrics.hrms").never  # noqa: B018


def test_no_file_hides_behind_an_old_name():
    places = [ROOT / old.replace(".", "/") for old in old_names.moved]
    assert [place for place in places if place.with_suffix(".py").exists() or (place / "__init__.py").exists()] == []


def names_in(text):
    yield from re.findall(r"\b(?:casework|chemometrics)(?:\.\w+)+", text)
    for package, names in re.findall(r"from ([\w.]+) import (\([^)]*\)|.*)", text):
        yield from (f"{package}.{name}" for name in re.findall(r"(?<!as )\b\w+", names))


def test_the_project_uses_no_old_name():
    """Behind an old name, neither mypy nor import-linter sees anything."""
    old = tuple(f"{name}." for name in (*old_names.moved, "chemometrics.hrms.tile"))
    files = [file for package in ROOT.glob("*/__init__.py") for file in package.parent.rglob("*.py")]
    files = [file for file in [*files, *ROOT.glob("docs/**/*.md")] if file != Path(__file__).resolve()]
    assert len(files) > 500
    used = {(str(file), name) for file in files for name in names_in(file.read_text("utf-8"))}
    assert {(file, name) for file, name in used if f"{name}.".startswith(old)} == set()

"""The comparisons with a release let additions through, and nothing else."""

import argparse
import copy
import sys
from decimal import Decimal
from importlib import import_module, invalidate_caches

import pytest

from testbed.releases.comparing import differences, shape_of
from tests.releases import commands, names, routes

MODULE = """
from dataclasses import dataclass
from math import sqrt

LIMIT = 3

def score(first, second=None, *, scale, exact=True): ...

@dataclass
class Pair:
    left: int
    def swap(self, twice=False): ...
    @property
    def width(self): ...

class Reader:
    def __init__(self):
        self.path = None
"""


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ("second=None,", "second=0, third=None,", None),
        ("scale,", "scale=1, more=2,", None),
        ("*, scale,", "scale=1,", None),
        ("left: int", "left: int\n    right: int = 0", None),
        ("from math import sqrt", "", None),
        ("LIMIT = 3", "from math import pi as LIMIT", None),
        ("LIMIT", "MOST", "LIMIT"),
        ("def score", "def rate", "score"),
        ("first,", "one,", "score"),
        ("first, second=None", "first, second", "score"),
        ("first, second=None", "first, between=None, second=None", "score"),
        ("second=None, *,", "*, second=None,", "score"),
        ("first,", "first, /,", "score"),
        ("scale,", "scale, unit,", "score"),
        (", exact=True", "", "score"),
        ("left: int", "left: int\n    right: int", "Pair"),
        ("def swap", "def turn", "Pair.swap"),
        ("twice=False", "twice", "Pair.swap"),
        ("    @property\n", "", "Pair.width"),
        ("self.path", "self.file", "Reader.path"),
    ],
)
def test_python_names(old, new, broken, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    for name, source in (("released", MODULE), ("later", MODULE.replace(old, new))):
        (tmp_path / f"{name}.py").write_text(source)
        invalidate_caches()
        import_module(name)
        monkeypatch.setitem(sys.modules, name, sys.modules.pop(name))
    found = names.breaks({"later": names.describe_module(sys.modules["released"]), "lost": {}})
    assert [text.split()[0] for text in found] == [*([f"later.{broken}"] if broken else []), "lost"]


def parser_with(changes):
    parser = argparse.ArgumentParser()
    arguments = {"file": {}, "--top": {"default": 10}, "--scale": {"choices": ("a", "b")}} | changes
    command = parser.add_subparsers().add_parser(arguments.pop("name", "search"))
    for name, options in arguments.items():
        if options is not None:
            command.add_argument(name, **options)
    return commands.describe_parser(parser)


@pytest.mark.parametrize(
    ("changes", "fits"),
    [
        ({"--new": {}, "other": {"nargs": "?"}, "--scale": {"choices": ("a", "b", "c")}}, True),
        ({"file": {"nargs": "+"}}, True),
        ({"name": "find"}, False),
        ({"--top": None, "--best": {"default": 10}}, False),
        ({"--top": {"default": 5}}, False),
        ({"--top": {"default": 10, "required": True}}, False),
        ({"--top": {"default": 10, "action": "store_true"}}, False),
        ({"--scale": {"choices": ("a",)}}, False),
        ({"--new": {"required": True}}, False),
        ({"other": {}}, False),
    ],
)
def test_commands(changes, fits):
    assert (list(commands.breaks(parser_with({}), parser_with(changes))) == []) == fits


CASE = {"properties": {"title": {"type": "string"}, "state": {"enum": ["open", "closed"]}}, "required": ["title"]}


def api_with(taken, given, path="/cases/{id}/"):
    request, answer = ({"content": {"application/json": {"schema": part}}} for part in (taken, {"$ref": "#/Case"}))
    operation = {"requestBody": request, "responses": {"200": answer}}
    return routes.describe_api({"paths": {path: {"post": operation}}, "components": {"schemas": {"Case": given}}})


def case_with(required=("title",), **properties):
    kept = {key: value for key, value in (copy.deepcopy(CASE["properties"]) | properties).items() if value}
    return {"properties": kept, "required": required}


@pytest.mark.parametrize(
    ("later", "fits"),
    [
        (api_with(case_with(owner=CASE), case_with(["title", "due"], due={"type": "string"}), "/cases/{pk}/"), True),
        (api_with(case_with([]), CASE), True),
        (api_with(CASE, CASE, "/files/{id}/"), False),
        (api_with(CASE, case_with(state=None)), False),
        (api_with(CASE, case_with(title={"type": "integer"})), False),
        (api_with(case_with(state={"enum": ["open"]}), CASE), False),
        (api_with(case_with(["title", "state"]), CASE), False),
        (api_with(case_with(["title", "due"], due={"type": "string"}), CASE), False),
    ],
)
def test_api_keys(later, fits):
    assert (list(routes.breaks(api_with(CASE, CASE), later)) == []) == fits


def test_records():
    rows = [{"id": 1, "mass": Decimal("1.25"), "open": True, "areas": [1, 2]}, {"id": 2}]
    wider = [{"id": 3}, {"id": 2, "new": 0}, rows[0] | {"mass": Decimal("1.2500")}]
    assert list(differences({"t": rows}, {"t": wider, "u": []})) == []
    changed = [{"id": 1, "mass": Decimal("1.3"), "open": 1, "areas": [1]}]
    found = [text.split()[0] for text in differences({"t": rows, "u": []}, {"t": changed})]
    assert found == [".t[1].mass", ".t[1].open", ".t[1].areas", ".t[2]", ".u"]


def test_printed_keys():
    printed = [{"area": 1.5, "rt_s": None, "hits": [{"name": "A"}]}]
    assert shape_of(printed) == [
        "[].area",
        "[].area: number",
        "[].hits",
        "[].hits[].name",
        "[].hits[].name: text",
        "[].rt_s",
    ]

"""Each fenced block of the manual is run, in a folder of simulated files, or says above it why it is not.

A table gives its file's name after its language, as in "csv targets.csv", and the other examples can use it.
"""

import os
import re
import shlex
import time
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from functools import partial

import pytest
import requests
from django.core.signals import request_finished, request_started
from django.db import close_old_connections
from rest_framework.test import RequestsClient

from casework.models import Run
from casework.services import accounts
from chemometrics import validation
from chemometrics.comparison.measures.correlation import Pearson
from chemometrics.electropherograms.kit_reading import read_kit
from chemometrics.quantitation.standards import read_standards
from chemometrics.tables import read_targets
from chemometrics.validation import validate_with_controls
from samebatch.cli import main
from samebatch.intake.sheet import read_sheet
from screening.libraries.class_table import read_classes
from tests.manual.files import RELEASE, fill
from tests.manual.pages import EXAMPLES, PAGES, ROOT

READERS = {
    "classes.csv": read_classes,
    "kit.csv": lambda data: read_kit(data).loci[0].alleles,
    "sheet.csv": read_sheet,
    "standards.csv": read_standards,
    "targets.csv": read_targets,
}
ON_THE_SITE = ("import requests", "samebatch ingest")


def runnable(language, on_the_site=False):
    found = [
        example
        for example in EXAMPLES
        if (example.language, example.remark) == (language, "")
        and any(sign in example.text for sign in ON_THE_SITE) == on_the_site
    ]
    assert found
    return pytest.mark.parametrize("example", found, ids=str)


def commands_of(example):
    return [shlex.split(os.path.expandvars(line), comments=True) for line in example.text.splitlines()]


def execute(example):
    exec(compile(example.text, str(example), "exec"), {"__name__": __name__})


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    fill(folder)
    return folder


@pytest.fixture
def folder(filled, monkeypatch):
    monkeypatch.chdir(filled)
    monkeypatch.setenv("FINGERPRINT", RELEASE.read("laboratory.json")["fingerprint"])
    return filled


def test_every_example_is_run_or_says_why_not():
    assert 2 * len(EXAMPLES) == sum(page.read_text().count("```") for page in PAGES)
    for example in EXAMPLES:
        if elsewhere := re.fullmatch(r"run by (\S+)", example.remark):
            assert example.page.name in (ROOT / elsewhere[1]).read_text(), example
        elif example.remark:
            assert re.fullmatch(r"not run: \S+ .+", example.remark), example
        else:
            assert example.language in ("sh", "python", "csv", "text"), example


@runnable("csv")
def test_a_table_is_read_whole(example):
    assert len(READERS[example.name](example.text.encode())) == len(example.text.splitlines()) - 1


@runnable("sh")
def test_commands_succeed(example, folder, capsys, monkeypatch):
    # Trying all the measures would take longer than all the other examples together.
    monkeypatch.setattr(validation, "validate_with_controls", partial(validate_with_controls, measures=[Pearson]))
    for program, *arguments in commands_of(example):
        assert program == "samebatch"
        status, (out, err) = main(arguments), capsys.readouterr()
        assert (status, len(out.splitlines()) > 2) == (0, True), err


@runnable("python")
def test_python_runs(example, folder, capsys):
    execute(example)
    assert capsys.readouterr().out


def test_commands_that_are_not_run_are_at_least_understood(monkeypatch):
    parse = ArgumentParser.parse_args
    monkeypatch.setattr(ArgumentParser, "parse_args", lambda *given: parse(*given) and Namespace(run=lambda _: 0))
    lines = [words for example in EXAMPLES if example.language == "sh" for words in commands_of(example)]
    assert {main(words[1:]) for words in lines if words[0] in ("samebatch", ".venv/bin/samebatch")} == {0}


@runnable("sh", on_the_site=True)
def test_the_folder_is_taken_in(example, folder, lab, monkeypatch):
    monkeypatch.setattr("samebatch.cli.ingest.database", nullcontext)
    assert lab.method
    sample = lab.sample("24/101")
    assert {main([*words[1:], "--settle=0"]) for words in commands_of(example)} == {0}
    assert Run.objects.count() == 6
    assert Run.objects.get(sample=sample).file_name == "006.cdf"


@runnable("python", on_the_site=True)
def test_the_api_leads_to_an_issued_report(example, folder, lab, monkeypatch, capsys):
    monkeypatch.setenv("SITE", "http://testserver")
    for name, user in (("ANALYST_TOKEN", lab.analyst), ("REVIEWER_TOKEN", lab.reviewer)):
        monkeypatch.setenv(name, accounts.create_token(actor=None, user=user, name="manual"))
    monkeypatch.setattr(requests, "request", RequestsClient().request)
    monkeypatch.setattr(time, "sleep", lambda seconds: lab.work())
    # As Django's own test client does, or the request would close the test's transaction.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    try:
        execute(example)
    finally:
        for signal in (request_started, request_finished):
            signal.connect(close_old_connections)
    assert capsys.readouterr().out.split()[1:] == ["linked", "None"]
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")

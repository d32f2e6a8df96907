import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from chemometrics.hrms import read_hrms
from chemometrics.suspects.lists import Fragment, Suspect
from chemometrics.suspects.screening import screen
from chemometrics.suspects.tables import read_suspects
from samebatch.cli import main

RUNS = {"pesticides": "pesticides-dda.mzML", "nucleosides": "nucleosides-profile.mzML", "river": "river.mzXML"}


@pytest.fixture
def folder(reference_data):
    return reference_data / "lchrms"


@pytest.mark.parametrize("name", RUNS)
def test_the_command_finds_every_listed_suspect(folder, name, capsys):
    table = folder / f"{name}-suspects.csv"
    assert main(["suspects", str(folder / RUNS[name]), "--list", str(table), "--json"]) == 0
    found, listed = json.loads(capsys.readouterr().out), list(csv.DictReader(table.read_text().splitlines()))
    assert [each["name"] for each in found] == [row["name"] for row in listed]
    assert min(each["probability"] for each in found) > 0.5
    assert [each["rt_s"] for each in found] == pytest.approx([float(row["rt_s"]) for row in listed], abs=10)


def test_the_command_names_the_file_that_is_wrong(folder, capsys):
    table = str(folder / "river-suspects.csv")
    assert main(["suspects", table, "--list", table]) == 2
    assert "river-suspects.csv: The file is not in a known format" in capsys.readouterr().err


def test_decoys_seldom_pass(folder):
    rng, passed = np.random.default_rng(0), []
    formulas = [row["formula"] for row in csv.DictReader((folder / "interferents.csv").read_text().splitlines())]
    for name, file in RUNS.items():
        run = read_hrms(folder / file)
        first_s, last_s = run.times_s[[0, -1]]
        decoys = [Suspect("Decoy", formula, rng.uniform(first_s, last_s)) for formula in rng.choice(formulas, 80)]
        for suspect in read_suspects((folder / f"{name}-suspects.csv").read_bytes()):
            decoys += [replace(suspect, rt_s=suspect.rt_s + shift_s) for shift_s in (-30, 30)]
        passed += [each.probability > 0.5 for each in screen(run, decoys).findings]
    assert np.mean(passed) <= 0.03


def test_published_fragments_are_seen_and_support_their_pesticides(folder):
    rows = list(csv.DictReader((folder / "pesticides-fragments.tsv").read_text().splitlines(), delimiter="\t"))
    suspects = []
    for suspect in read_suspects((folder / "pesticides-suspects.csv").read_bytes()):
        own = [row for row in rows if (row["CompoundName"], row["Adducts"]) == (suspect.name, "[M+H]1+")]
        fragments = tuple(Fragment(row["ProductMz"], float(row["LibraryIntensity"])) for row in own)
        suspects += [replace(suspect, fragments=fragments)] if fragments else []
    findings = screen(read_hrms(folder / RUNS["pesticides"]), suspects).findings
    assert len(findings) == 4
    assert min(each.contributions["fragments"] for each in findings) > 1

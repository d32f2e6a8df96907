import json

import pytest
from django.core.exceptions import ValidationError

from casework.registry.sections import Scope
from casework.services.runs import void_run
from screening.gcms.report import compose
from screening.gcms.services.decisions import decide_hit
from screening.gcms.services.starting import start_screening
from tests.screening.gcms.helpers import DRUG, ENTRIES, FILLER, library, standing, upload


def reported(lab, run):
    section = compose(Scope(lab.officer, run.case, [run.sample]))
    return section and [row[1] for row in getattr(section.blocks[1], "rows", ())]


def test_only_confirmed_hits_of_the_sample_are_findings(lab, run, version):
    assert reported(lab, run) == []
    other = upload(lab, lab.sample("S2"), [DRUG], version)
    for hit in (standing(run)["Drug"], standing(other)["Drug"]):
        decide_hit(actor=lab.analyst, hit=hit, verdict="confirmed")
    section = compose(Scope(lab.officer, run.case, [run.sample]))
    assert (reported(lab, run), section.runs) == (["Drug"], [run, run.screenings.get().subtrahend])
    assert "S2" not in repr(section)
    assert json.loads(json.dumps(section.disclosed))["screening_hits"][0]["subtracted"]
    void_run(actor=lab.officer, run=run, reason="Wrong vial")
    assert reported(lab, run) is None


def test_confirming_what_the_subtraction_removed_takes_a_reason(lab, run):
    hits = standing(run)
    with pytest.raises(ValidationError, match="reason"):
        decide_hit(actor=lab.analyst, hit=hits["Plasticiser"], verdict="confirmed")
    decide_hit(actor=lab.analyst, hit=hits["Plasticiser"], verdict="confirmed", reason="The blank was spoilt")
    assert "also in the run subtracted" in compose(Scope(lab.officer, run.case, [run.sample])).reservations[0]


def test_a_runner_up_is_confirmed_in_place_of_the_hit(lab, run):
    hit = standing(run)["Drug"]
    isomer = hit.runners_up[0]["entry"]
    with pytest.raises(ValidationError, match="not among"):
        decide_hit(actor=lab.analyst, hit=hit, verdict="confirmed", reason="By eye", entry=0)
    chosen = decide_hit(actor=lab.analyst, hit=hit, verdict="confirmed", reason="By a standard", entry=isomer)
    assert (reported(lab, run), standing(run)["Drug"].state) == (["Isomer"], "rejected")
    back = decide_hit(actor=lab.analyst, hit=chosen, verdict="confirmed", reason="Mistaken", entry=hit.entry_id)
    assert (back, reported(lab, run)) == (hit, ["Drug"])


@pytest.mark.parametrize("next_choice", ["another runner-up", "the first hit"])
def test_one_spectrum_is_never_confirmed_as_two_compounds(lab, run, next_choice):
    hit = standing(run)["Drug"]
    first, second = hit.runners_up[:2]
    chosen = decide_hit(actor=lab.analyst, hit=hit, verdict="confirmed", reason="By eye", entry=first["entry"])
    entry, name = (second["entry"], second["name"]) if next_choice == "another runner-up" else (None, "Drug")
    decide_hit(actor=lab.analyst, hit=hit, verdict="confirmed", reason="By a standard", entry=entry)
    assert reported(lab, run) == [name]
    assert chosen.decisions.values_list("verdict", "reason").first() == ("rejected", "By a standard")


def test_two_compounds_of_a_mixture_are_both_confirmed(lab, version):
    run = upload(lab, lab.sample("S1"), [DRUG, (FILLER[0], *DRUG[1:])], version)
    hits = standing(run)
    assert hits["Drug"].rt_s == hits["Filler"].rt_s
    decide_hit(actor=lab.analyst, hit=hits["Filler"], verdict="confirmed")
    isomer = hits["Drug"].runners_up[0]
    decide_hit(actor=lab.analyst, hit=hits["Drug"], verdict="confirmed", reason="By a standard", entry=isomer["entry"])
    assert sorted(reported(lab, run)) == sorted(["Filler", isomer["name"]])


def test_screening_again_keeps_decisions_and_never_drops_a_confirmed_hit(lab, run):
    old = standing(run)
    decide_hit(actor=lab.analyst, hit=old["Drug"], verdict="confirmed", reason="Clear")
    decide_hit(actor=lab.analyst, hit=old["Filler"], verdict="confirmed")
    decide_hit(actor=lab.analyst, hit=old["Plasticiser"], verdict="rejected", reason="From the vial")
    start_screening(actor=lab.analyst, run=run, version=library(lab, ENTRIES[:3], "Without the filler"))
    lab.work()
    new = standing(run)
    assert (new["Filler"], new["Drug"] != old["Drug"], new["Plasticiser"].state) == (old["Filler"], True, "rejected")
    assert (new["Drug"].decisions.get().reason, reported(lab, run)) == ("Clear", ["Drug", "Filler"])
    with pytest.raises(ValidationError, match="no longer stands"):
        decide_hit(actor=lab.analyst, hit=old["Marker"], verdict="rejected", reason="Late")

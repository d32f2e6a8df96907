import html
import re

import pytest
from django.urls import reverse

from screening.libraries.isomers import compare
from screening.libraries.services.entries import withdraw_entry
from testbed.lab import upload
from tests.screening.libraries.helpers import ORTHO, OTHER, PARA, RT_S, imported, isomer_library, msp, noisy, run_of


def spectra(peaks, count):
    return [record.spectra[0] for record in noisy("Sample", peaks, count)]


def test_a_samples_runs_are_its_replicates(lab):
    isomer_library(lab)
    sample, client = lab.sample("S"), lab.client(lab.analyst)
    for shift_s in (-2, 0, 2):
        lab.upload(sample, run_of(PARA, shift_s=shift_s))
    elsewhere = lab.upload(sample, run_of(PARA, shift_s=30))
    page = client.get(reverse("compare-isomers", args=[sample.pk]), {"rt_s": RT_S})
    outcome = page.context["outcome"]
    assert outcome.answer == "The spectra agree with Para, and with no other candidate."
    assert (outcome.ions[0].mz, outcome.ions[0].nearer.name) == (134, "Para")
    assert [level.mean for level in outcome.ions[0].levels] == pytest.approx([12, 12, 6], abs=0.5)
    assert [one.run for one in page.context["injections"] if not one.peak] == [elsewhere]
    assert "Not used" in page.text


def test_uploaded_spectra_stay_while_the_candidates_change(lab):
    version = isomer_library(lab).current
    client, address = lab.client(lab.analyst), reverse("compare-isomers", args=[lab.sample("S").pk])
    assert "has a usable peak there" in client.get(address, {"rt_s": "100,5"}).text
    page = client.post(address, {"files": upload(msp(*noisy("Mine", ORTHO, 4)))})
    assert page.context["outcome"].rows[0].entry.name == "Ortho"
    kept = html.unescape(re.search(r'name="kept" value="([^"]*)"', page.text)[1])
    asked = {"kept": kept, "entry": [version.entries.get(name="Para").pk, "x"], "another": "other"}
    outcome = client.post(address, asked).context["outcome"]
    assert outcome.answer == "Nearest to Para, but the spectra differ from every candidate's."
    assert [row.entry.name for row in outcome.rows] == ["Para", "Other"]
    withdraw_entry(actor=lab.analyst, entry=version.entries.get(name="Para"), reason="Impure")
    assert client.post(address, asked | {"version": version.pk}).context["outcome"].rows[0].entry.name == "Para"
    assert "no entry of this name" in client.post(address, asked | {"another": "Meta"}).text
    assert "bad.msp: The record" in client.post(address, {"files": upload(b"Name: A\n", "bad.msp")}).text


def test_nothing_is_decided_without_replicates_or_between_twins(lab):
    records = [*noisy("A", ORTHO, 5), *noisy("Twin", ORTHO, 8), *noisy("Single", PARA, 1)]
    first, single, twin = imported(lab, msp(*records), replicates=True).version.entries
    twins = compare(spectra(ORTHO, 4), [first, twin])
    assert twins.answer.startswith("The spectra do not decide between")
    assert ([row.spectra_used for row in twins.rows], twins.ions) == ([5, 5], [])
    # A single spectrum can never be rejected by a KS test, and must not win by that.
    assert compare(spectra(ORTHO, 4), [single, first]).answer.startswith("Nearest to A, but there are too few")
    assert compare(spectra(OTHER, 4), [first, twin]).answer == "No candidate is a good match."
    alone = compare(spectra(PARA, 1), [first, single])
    assert (alone.rows[0].entry, alone.rows[0].scores["t-min"]) == (single, None)

"""What the pages lead to: from nothing to a method, and from a figure to its evidence."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from django.core.exceptions import ValidationError
from django.utils import translation
from lxml import html

from casework import registry
from casework.files import evidence
from casework.models import Sample
from chemometrics.comparison import groups
from chemometrics.extraction import Correction
from chemometrics.tables import write_targets
from profiling.plots import batches
from profiling.services import quality, setup
from profiling.services.methods import create_method, start_draft
from profiling.services.review import correct_profile
from testbed.lab import upload
from testbed.samples import TARGETS, A, table


def links(answer):
    """The addresses on a page, by their text."""
    return {link.text_content().strip(): link.get("href") for link in html.fromstring(answer.text).iter("a")}


def test_from_an_empty_laboratory_to_a_published_method_by_the_example_table(lab):
    client = lab.client(lab.analyst)
    assert "Set up a method" in links(client.get("/imports/"))
    example = b"".join(client.get(links(client.get("/methods/new/"))["Download an example"]).streaming_content)
    assert example == (files("profiling") / "static/profiling/example-targets.csv").read_bytes()
    draft = client.post("/methods/new/", {"name": "Ours", "targets": upload(example)}, follow=True)
    assert "1 target has no retention time yet" in draft.text
    assert "Publish" not in links(draft)

    timed = upload(example.replace(b"target,,118", b"target,400,118"))
    draft = client.post(links(draft)["Replace from a table"], {"targets": timed}, follow=True)
    assert links(client.post(links(draft)["Publish"], follow=True))["Upload the first runs"] == "/runs/upload/"


def test_an_area_leads_to_its_peak_and_that_to_the_file_the_run_and_the_events(lab):
    standard_first = [TARGETS[-1], *(replace(target, group="Pair") for target in TARGETS[:2]), *TARGETS[2:-1]]
    targets = upload(write_targets(standard_first).encode())
    lab.method = create_method(actor=lab.analyst, name="Grouped", targets=targets, publish=True)
    sample, client = lab.analysed("S", A), lab.client(lab.officer)
    lab.imported(table([["Imported", *A]]))
    profile, run = sample.profiles.get(), sample.runs.get()
    compared = links(client.get(f"/samples/{lab.named('Imported').pk}/compare/{sample.pk}/"))
    assert compared["Draft a report"] == f"/reports/new/?sample={lab.named('Imported').pk}&other={sample.pk}"
    peaks = {text: url for text, url in compared.items() if "/peaks/" in url}
    expected = ["Alpha", "Beta", *(f"{area:,.0f}" for area in profile.areas[3:])]
    assert peaks == {text: f"/profiles/{profile.pk}/peaks/{place}/" for place, text in enumerate(expected, 1)}

    for page in (peaks["Beta"], profile.get_absolute_url()):
        onward = links(client.get(page))
        assert onward["Run"] == run.get_absolute_url()
        raw = b"".join(client.get(onward["Raw file"]).streaming_content)
        assert raw == evidence.verified_path(run.file).read_bytes()
        assert {"profile.extracted", "profile.scored"} <= {
            e.action for e in client.get(onward["Events"]).context["page"]
        }
    imported = links(client.get(lab.named("Imported").profiles.get().get_absolute_url()))
    assert [e.action for e in client.get(imported["Imports of its case"]).context["page"]] == ["case.profiles_imported"]


def test_a_correction_is_dated_in_the_sites_zone_and_flagged_in_its_language(lab, settings, monkeypatch):
    settings.TIME_ZONE = "Asia/Tokyo"
    monkeypatch.setattr(quality, "_", lambda text: f"[{translation.get_language()}] {text}")
    profile = lab.analysed("S", A).profiles.get()
    with translation.override("de"):
        revised = correct_profile(
            actor=lab.analyst, profile=profile, compound="Standard", correction=Correction("absent"), reason="<i>"
        )
    assert [flag.message[:7] for flag in revised.standing_flags] == ["[en-gb]"]
    (entry,) = html.fromstring(lab.client(lab.officer).get(revised.get_absolute_url()).text).xpath(
        "//li[contains(., 'marked absent')]"
    )
    assert "<i>" in entry.text_content()
    assert entry.text_content().endswith(" JST")


def test_a_run_of_another_instrument_is_neither_drawn_as_a_chromatogram_nor_learnt_from(lab, monkeypatch):
    monkeypatch.setitem(registry.run_kinds, "other", registry.run_kinds["gcms"])
    first, second = lab.analysed("First", A), lab.sample("Second")
    run = lab.upload(second, A, kind="other", options={})
    assert run.scans
    assert lab.client(lab.officer).get(f"/samples/{first.pk}/compare/{second.pk}/plot/").status_code == 404
    with pytest.raises(ValidationError, match=r"Second\.cdf is no GC-MS run"):
        setup.use_reference(actor=lab.analyst, version=start_draft(actor=lab.analyst, method=lab.method), run=run)


def test_no_two_batches_on_the_map_share_a_shape(monkeypatch):
    monkeypatch.setattr(batches, "_described", str)
    on_map = [Sample(pk=pk, reference=str(pk)) for pk in range(1, 200) if pk % 4 < 2]
    linked = groups([(pk, pk + 1) for pk in range(0, 200, 2)])
    drawn = batches.profile_map(on_map, np.zeros((len(on_map), 2)), linked)["data"]
    assert len({trace["marker"]["symbol"] for trace in drawn}) == len(drawn) == len(batches.BATCH_SYMBOLS) + 1

from dataclasses import replace

import pytest
from django.core.exceptions import ValidationError
from django.db import DatabaseError, transaction

from casework.files import evidence
from chemometrics.errors import InputError
from profiling.models import LinkScore, Method, MethodVersion, TargetCompound
from profiling.selectors.methods import starter_targets, starters
from profiling.services import methods, setup
from profiling.services.review import review_profile
from testbed import samples
from testbed.lab import upload
from testbed.samples import TARGETS, A, B, run_bytes, table


def new_version(lab, targets=TARGETS, reextract=False, **changes):
    draft = methods.start_draft(actor=lab.analyst, method=lab.method)
    methods.set_targets(actor=lab.analyst, version=draft, targets=targets)
    methods.edit_draft(actor=lab.analyst, version=draft, **changes)
    methods.publish_version(actor=lab.analyst, version=draft, reextract=reextract)
    lab.work()
    return draft


def test_a_starter_gets_its_times_from_a_reference_run(lab):
    assert set(starters()) == {"amphetamine", "cocaine", "heroin", "methamphetamine", "MDMA"}
    client = lab.client(lab.analyst)
    client.post("/methods/new/", {"name": "Heroin", "starter": "heroin"})
    draft = MethodVersion.objects.get()
    assert "no retention time" in client.post(f"/versions/{draft.pk}/publish/").text

    truth = [replace(target, rt_s=120.0 + 41 * place) for place, target in enumerate(starter_targets("heroin"))]
    reference = run_bytes([3e5] * 5, standard=0, targets=truth, jitter_s=0)
    client.post(f"/versions/{draft.pk}/reference/", {"file": upload(reference)})
    lab.work()
    form = client.get(f"/versions/{draft.pk}/times/").context["form"]
    choices = {field.name: field.initial for field in form}
    assert choices["target_5"] == "keep"
    client.post(f"/versions/{draft.pk}/times/", choices | {"target_5": "remove"})
    client.post(f"/versions/{draft.pk}/publish/")

    published = Method.objects.get().current.targets
    assert [target.rt_s for target in published] == pytest.approx([target.rt_s for target in truth[:5]], abs=0.3)
    assert published[0].qualifiers[0].ratio == pytest.approx(0.7, abs=0.03)


def test_a_published_version_cannot_change(lab):
    with pytest.raises(ValidationError, match="published"):
        methods.edit_draft(actor=lab.analyst, version=lab.version, threshold=0.5)
    for attempt in (lambda: MethodVersion.objects.update(threshold=0.5), lambda: TargetCompound.objects.update(rt_s=1)):
        with pytest.raises(DatabaseError), transaction.atomic():
            attempt()


def test_the_pages_edit_a_drafts_targets_and_settings(lab):
    draft, client = methods.start_draft(actor=lab.analyst, method=lab.method), lab.client(lab.analyst)
    rows = client.get(f"/versions/{draft.pk}/targets/").context["rows"]
    form = {field.html_name: field.value() or "" for row in (rows.management_form, *rows) for field in row}
    assert "alert-danger" in client.post(f"/versions/{draft.pk}/targets/", form | {"targets-0-name": "Beta"}).text
    changes = {"targets-0-rt_s": "101,5", "targets-0-qualifiers": "101 = 0,4; 77: .2", "targets-1-DELETE": "on"}
    client.post(f"/versions/{draft.pk}/targets/", form | changes)
    settings = {
        field.name: field.value() or "" for field in client.get(f"/versions/{draft.pk}/settings/").context["form"]
    }
    client.post(f"/versions/{draft.pk}/settings/", settings | {"minimum_share": "", "detection_factor": "5"})

    draft = MethodVersion.objects.get(pk=draft.pk)
    assert (len(draft.targets), draft.targets[0].rt_s, draft.targets[0].ions) == (6, 101.5, (100, 101, 77))
    assert (draft.minimum_share, draft.extraction_settings.detection_factor) == (None, 5)
    with pytest.raises(InputError, match="Detection limit"):
        methods.edit_draft(actor=lab.analyst, version=draft, settings={"detection_factor": -1})


def test_versions_are_never_compared_and_the_page_says_so(lab):
    old = lab.analysed("Old", A)
    new_version(lab)
    new = lab.analysed("New", A)
    assert lab.links(new) == []
    assert "were not searched" in lab.client(lab.officer).get(new.get_absolute_url()).text
    assert "earlier version of the method" in lab.client(lab.officer).get(old.get_absolute_url()).text


def test_publishing_extracts_old_runs_again_and_keeps_the_old_results(lab):
    first, _, rejected = lab.analysed("First", A), lab.analysed("Second", A), lab.analysed("Rejected", A)
    review_profile(actor=lab.analyst, profile=rejected.profiles.get(), verdict="rejected", reason="Dirty liner")
    lab.imported(table([["Imported", *A]]))
    old_scores = set(LinkScore.objects.values_list("id", flat=True))
    version = new_version(lab, TARGETS[1:], reextract=True)

    assert [(p.version.number, p.state, len(p.areas)) for p in first.profiles.all()] == [
        (2, "unreviewed", 6),
        (1, "superseded", 7),
    ]
    assert lab.linked(first) == {"Second", "Imported"}
    assert {link.scoring.version for link in lab.links(first)} == {version}
    assert old_scores < set(LinkScore.objects.values_list("id", flat=True))
    assert lab.named("Imported").profiles.first().areas[:5] == A[1:]


def test_one_lost_file_does_not_stop_the_others_from_being_extracted_again(lab):
    lost, kept = lab.analysed("Lost", A), lab.analysed("Kept", B)
    evidence.verified_path(lost.runs.get().file).unlink()
    version = new_version(lab, reextract=True)
    assert (lost.profiles.first().version.number, kept.profiles.first().version.number) == (1, 2)
    assert "could not be read" in version.jobs().get().error


def test_groups_and_the_one_percent_rule_are_settings(lab):
    grouped = [replace(target, group="Pair") if target.name in ("Alpha", "Beta") else target for target in TARGETS]
    areas = [10, 20, 0.5, 40, 50, 60, 100]
    assert new_version(lab, grouped).features_of(areas).tolist() == [30, 0, 40, 50, 60]
    assert new_version(lab, grouped, minimum_share=None).features_of(areas).tolist() == [30, 0.5, 40, 50, 60]


def test_a_noise_model_from_real_blanks_is_frozen_in_the_version_and_used(lab, reference_data):
    folder = reference_data / "gcms" / "etizolam"
    method = methods.create_method(actor=lab.analyst, name="E", targets=upload((folder / "targets.csv").read_bytes()))
    blanks = [upload((folder / f"2202230{n:02}.D" / "data.ms").read_bytes()) for n in (9, 11, 13, 15, 17)]
    setup.start_noise_fit(actor=lab.analyst, version=method.draft, files=blanks)
    lab.work()
    version = methods.publish_version(actor=lab.analyst, version=method.draft)
    assert (len(version.noise_runs), version.noise.sd(0.0) > 0) == (5, True)
    assert "Cross-validation" in lab.client(lab.officer).get(version.get_absolute_url()).text
    seizure = (folder / "220223014.D" / "data.ms").read_bytes()
    run = lab.upload(lab.sample("S"), seizure, options={"method": method.pk})
    assert run.profiles.get().areas[1] == pytest.approx(159766, rel=0.1)


def test_a_draft_takes_no_runs(lab):
    method = methods.create_method(actor=lab.analyst, name="Draft", targets=upload(samples.TARGET_TABLE))
    with pytest.raises(ValidationError, match="still a draft"):
        lab.upload(lab.sample("S"), A, options={"method": method.pk})

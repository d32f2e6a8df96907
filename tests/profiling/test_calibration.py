import json

import numpy as np
import pytest

from casework.models import AuditEvent
from profiling.models import Calibration, LinkScore, Query, Validation
from profiling.selectors.exports import link_table
from profiling.selectors.notices import unread
from profiling.services.calibrations import activate, start_validation
from profiling.wording import Weight
from testbed.lab import upload
from testbed.samples import NAMES, A, B, known_batches, table
from tests.chemometrics.comparison.known import with_small_forests

HEADER = ["sample", "source", *NAMES]


def validated(lab, **options):
    validation = start_validation(actor=lab.analyst, version=lab.version, **options)
    lab.work()
    return Validation.objects.get(pk=validation.pk)


def test_too_few_batches_give_no_calibration_and_the_error_says_how_many_it_takes(lab):
    assert "20" in validated(lab).job.error
    lab.imported(table(known_batches(8), HEADER))
    error = validated(lab).job.error
    assert "8" in error
    assert "20" in error
    assert not Calibration.objects.exists()


def test_from_marked_samples_to_likelihood_ratios(lab, monkeypatch):
    with_small_forests(monkeypatch)
    lab.imported(table(known_batches(24), HEADER))
    first, second, other = lab.analysed("First", A), lab.analysed("Second", A), lab.analysed("Other", B)
    validation = validated(lab)
    assert (validation.job.error, len(validation.profile_ids)) == ("", 72)
    assert lab.links(first)[0].weight is None
    assert "K3-1" not in json.dumps(list(Calibration.objects.values_list("scorer")))
    client = lab.client(lab.analyst)
    assert "Tippett" in client.get(validation.get_absolute_url()).text

    old_scores = LinkScore.objects.count()
    calibration = validation.calibrations.get(measure="two_level")
    client.post(f"/calibrations/{calibration.pk}/activate/", {"reason": "Best Cllr"})
    assert AuditEvent.objects.filter(action="calibration.activated", reason="Best Cllr").exists()
    assert "earlier scores" in client.get(first.get_absolute_url()).text
    assert unread(lab.officer).filter(sample=first, other_sample=second).exists()
    lab.work()
    assert LinkScore.objects.filter(scoring__calibration=None).count() == old_scores

    best = lab.api(lab.officer).get(f"/api/v1/samples/{first.pk}/links/").json()["results"][0]
    low, high = validation.result["measures"]["two_level"]["log10_lr_bounds"]
    assert (best["sample"], best["linked"], set(best["scores"])) == (second.pk, True, {"two_level", "pearson"})
    assert 1 < best["log10_lr"] <= high + 1e-9
    _, exported = link_table(lab.officer, first)
    assert best["log10_lr"] in [pytest.approx(row[-2]) for row in exported if row[4] == "Second"]
    unlike = lab.api(lab.officer).get(f"/api/v1/samples/{first.pk}/compare/{other.pk}/").json()["results"][0]
    assert low - 1e-9 <= unlike["log10_lr"] < 0
    assert (
        "more probable if the samples come from the same batch"
        in client.get(f"/samples/{first.pk}/compare/{second.pk}/").text
    )

    strange = [1e9, 1, 1e9, 1, 1e9, 1]
    lab.imported(table([["Strange", *strange], ["Strange too", *strange]]))
    twin = lab.links(lab.named("Strange"))[0]
    assert (str(twin.sample), twin.outside_validation, twin.weight) == ("Strange too", True, None)

    for calibration in validation.calibrations.exclude(measure="two_level"):
        activate(actor=lab.analyst, version=lab.version, calibration=calibration, reason="Every measure must search")
        lab.work()
        links = lab.links(first)
        assert other not in [link.sample for link in links if link.linked]
        assert links[0].sample == second, calibration.measure
    activate(actor=lab.analyst, version=lab.version, calibration=None, reason="Back")
    lab.work()
    assert lab.links(first)[0].weight is None


def test_an_unregistered_profile_finds_links_but_none_in_closed_cases(lab):
    lab.analysed("Open", A)
    lab.analysed("Closed", A, actor=lab.analyst, restricted=True)
    pasted = table([np.divide(A, 100)], NAMES).decode().replace(",", "\t")
    client = lab.client(lab.officer)
    url = client.post("/queries/new/", {"method": lab.method.pk, "pasted": pasted}).url
    lab.work()
    assert [(str(link.sample), link.linked) for link in client.get(url).context["page"]] == [("Open", True)]
    assert (Query.objects.get().searched, LinkScore.objects.count()) == (2, 1)
    two_rows = {"method": lab.method.pk, "file": upload(table([A, B], NAMES))}
    assert "Give one profile" in client.post("/queries/new/", two_rows).text


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("ratio", "number", "band"),
    [
        (1, "1.0", "no support either way"),
        (1.99, "1.9", "no support either way"),
        (2, "2.0", "weak support for the same batch"),
        (999.9, "990", "moderately strong support for the same batch"),
        (1000, "1,000", "strong support for the same batch"),
        (2.5e6, "2,500,000", "extremely strong support for the same batch"),
        (1 / 47.8, "1/47", "moderate support for different batches"),
    ],
)
def test_a_ratio_is_rounded_towards_one_and_put_into_words(ratio, number, band):
    weight = Weight(float(np.log10(ratio)))
    assert (weight.number, weight.band) == (number, band)

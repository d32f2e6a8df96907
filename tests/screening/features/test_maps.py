import numpy as np
import pytest
from django.core.exceptions import ValidationError

from casework.models import AuditEvent, Job
from casework.registry.sections import Scope
from casework.services.runs import void_run
from chemometrics.tables import read_table
from screening.features import services
from screening.features.models import FeatureMap
from screening.features.report import compose
from tests.screening.features.helpers import detected, run_file


def test_each_run_gets_one_map_from_a_job_of_its_own(lab):
    found = detected(lab, lab.sample("S"))
    services.queue_detection(found.run, None, None)
    services.detect_features(Job.objects.get(kind=services.DETECT), lambda share, step: None)
    assert list(FeatureMap.objects.values_list("probable", "related")) == [(3, 1)]


def test_a_run_that_is_too_short_says_so_and_stays_done(lab):
    run = lab.upload(lab.sample("S"), run_file(6), options={}, kind="lchrms")
    assert run.job.state == "done"
    assert "needs 10 MS1 scans" in lab.client(lab.officer).get(run.get_absolute_url()).text


def test_pages_api_and_export_filter_alike(lab):
    found, client = detected(lab, lab.sample("S")), lab.client(lab.officer)
    address = found.get_absolute_url()
    for query, expected in (("", [250, 400, 251]), ("alone=true&order=mz", [250, 400]), ("rt_from_s=30", [400])):
        assert [round(row[1].mz) for row in client.get(f"{address}?{query}").context["rows"]] == expected
        assert [
            round(row["mz"]) for row in client.get(f"/api/v1{address}features/?{query}").data["results"]
        ] == expected
        for export in (f"{address}features.csv", f"/api/v1{address}export/"):
            table = read_table(b"".join(client.get(f"{export}?{query}").streaming_content))
            assert [round(row["mz"].number()) for row in table] == expected
    assert AuditEvent.objects.first().action == "feature_map.exported"
    for query, status in (("mz_from=nan", 400), ("order=x", 400), ("polarity=-1", 200), ("rt_from_s=1e300", 200)):
        assert client.get(f"/api/v1{address}features/?{query}").status_code == status
        assert client.get(f"{address}?{query}").context["rows"] == []
        assert client.get(f"{address}points/?{query}").status_code == 200


def test_the_points_keep_their_probabilities(lab):
    address, client = detected(lab, lab.sample("S")).get_absolute_url(), lab.client(lab.officer)
    points = client.get(f"/api/v1{address}points/?rt_from_s=18&rt_to_s=22").data
    mz, probability = np.array(points["mz"]), np.array(points["probability"])
    assert probability[abs(mz - 250.1) < 0.002].tolist() == [1] * 9
    assert probability[abs(mz - 300) < 0.002].tolist() == [0] * 9
    assert client.get(f"{address}points/").json()["data"][0]["type"] == "heatmap"
    assert max(client.get(f"{address}features/0/trace/").json()["data"][1]["marker"]["color"]) == 1
    assert client.get(f"{address}features/99/").status_code == 404


def test_only_confirmed_features_of_standing_runs_are_findings(lab):
    sample = lab.sample("S")
    found, scope = detected(lab, sample), Scope(lab.officer, sample.case, [sample])
    decide = {"feature_map": found, "place": 2, "reason": "Not in the blank"}
    assert compose(scope).findings[0].kind == "open"
    for verdict, reported in (("confirmed", True), ("rejected", False), ("confirmed", True)):
        body = {"place": 2, "verdict": verdict, "reason": "Not in the blank"}
        assert lab.client(lab.analyst).post(f"/api/v1{found.get_absolute_url()}decide/", body).status_code == 201
        assert (compose(scope).findings[0].kind == "result") == reported
    row, undecided = compose(scope).blocks[-1].rows
    assert undecided[-1] == "Not evaluated"
    assert (float(row[0].text), row[-1]) == (pytest.approx(400.2, abs=0.002), "Not in the blank (analyst)")
    void_run(actor=lab.officer, run=found.run, reason="Wrong vial")
    assert compose(scope) is None
    with pytest.raises(ValidationError, match="voided"):
        services.decide_feature(actor=lab.analyst, verdict="confirmed", **decide)

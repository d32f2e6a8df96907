"""The routes and keys that outside programs rely on."""

import hashlib
import io

from django.core.management import call_command

from testbed import samples
from testbed.lab import upload
from testbed.samples import A, B
from tests.chemometrics.comparison.known import with_small_forests


def created(answer):
    assert answer.status_code == 201, answer.content
    return answer.json()


def test_from_a_case_to_its_links_with_only_the_required_fields(lab):
    api = lab.api(lab.analyst)
    method = created(api.post("/api/v1/methods/", {"name": "M", "targets": upload(samples.TARGET_TABLE)}))
    assert method["validated"] is False
    case = created(api.post("/api/v1/cases/", {"reference": "C", "title": "T"}, format="json"))
    assert (case["team"], case["restricted"]) == ([lab.analyst.pk], False)
    seizure = created(api.post("/api/v1/seizures/", {"case": case["id"], "reference": "Z", "seized_on": "2024-01-31"}))
    sample = created(api.post("/api/v1/samples/", {"seizure": seizure["id"], "reference": "S1"}, format="json"))
    data = samples.run_bytes(A)
    run = created(api.post("/api/v1/runs/", {"sample": sample["id"], "method": method["id"], "file": upload(data)}))
    assert (run["status"], run["error"], run["sha256"]) == ("queued", "", hashlib.sha256(data).hexdigest())
    table = upload(samples.table([["S10", *B], ["S11", *A]]))
    imported = created(api.post("/api/v1/imports/", {"method": method["id"], "file": table}))
    lab.work()

    assert api.get(f"/api/v1/runs/{run['id']}/").json()["status"] == "done"
    assert api.get(f"/api/v1/imports/{imported['id']}/").json()["status"] == "done"
    assert [found["id"] for found in api.get("/api/v1/samples/?reference=S1").json()["results"]] == [sample["id"]]
    links = api.get(f"/api/v1/samples/{sample['id']}/links/").json()
    assert links["next"] is None
    assert [(link["reference"], link["linked"], link["log10_lr"]) for link in links["results"]] == [
        ("S11", True, None),
        ("S10", False, None),
    ]
    assert links["results"][0]["scores"]["pearson"] > 0.99
    (profile,) = api.get(f"/api/v1/profiles/?sample={sample['id']}").json()["results"]
    assert [compound["name"] for compound in profile["compounds"]] == [*samples.NAMES, "Standard"]

    events = api.get("/api/v1/audit/?page_size=5").json()
    assert {"actor", "action", "at"} <= set(events["results"][0])
    assert api.get(events["next"]).json()["results"][0]["id"] < events["results"][-1]["id"]


def test_refusals_name_their_cause(lab):
    api, sample = lab.api(lab.analyst), lab.sample("S")
    hidden = lab.sample("Hidden", restricted=True)
    for route, body, cause in [
        ("cases", {"reference": "case of s", "title": "T"}, "already a case"),
        ("seizures", {"case": sample.case.pk, "reference": "Z"}, "seized_on"),
        ("seizures", {"case": hidden.case.pk, "reference": "Z", "seized_on": "2024-01-01"}, "does not exist"),
        ("samples", {"seizure": sample.seizure_id, "reference": "S"}, "already has a sample"),
        ("samples", {"seizure": 10**30, "reference": "S"}, "does not exist"),
        ("methods", {"name": "M", "targets": upload(b"name,rt_s,target_ion\nA,soon,91\n")}, "soon"),
        ("methods", {"name": "M", "targets": upload(b"name,target_ion\nA,91\n")}, "rt_s"),
        ("runs", {"sample": sample.pk, "method": 10**9, "file": upload(b"x")}, "no method"),
        ("runs", {"method": lab.method.pk, "file": upload(b"x")}, "which sample"),
    ]:
        answer = api.post(f"/api/v1/{route}/", body)
        assert (answer.status_code, cause in answer.text) == (400, True), answer.text


def test_a_method_is_drafted_published_and_reviewed_through_the_api(lab):
    api, sample = lab.api(lab.analyst), lab.analysed("S", A)

    def call(route, body=None, method="post"):
        answer = getattr(api, method)(f"/api/v1/{route}/", body, format="json")
        assert answer.status_code < 300, answer.content
        lab.work()
        return answer.json()

    draft = call(f"methods/{lab.method.pk}/draft")
    version = f"versions/{draft['id']}"
    call(version, {"threshold": 0.9, "settings": {"detection_factor": 4}}, "patch")
    call(f"{version}/targets", {"targets": [target | {"rt_s": None} for target in draft["targets"]]})
    call(f"{version}/reference", {"run": sample.runs.get().pk})
    confirmed = call(f"{version}/confirm", {"choices": {target["name"]: 0 for target in draft["targets"]}})
    assert abs(confirmed["targets"][0]["rt_s"] - 100) < 2
    assert call(f"{version}/publish", {"reextract": True})["threshold"] == 0.9

    profile = f"profiles/{sample.profiles.first().pk}"
    revised = call(f"{profile}/correct", {"compound": "Beta", "kind": "absent", "reason": "A ghost peak"})
    assert (revised["revision"], revised["compounds"][1]["detected"]) == (3, False)
    assert call(f"profiles/{revised['id']}/review", {"verdict": "accepted", "reason": "Fine"})["state"] == "accepted"
    moved = call(f"runs/{sample.runs.get().pk}/move", {"sample": lab.sample("Right").pk, "reason": "Swapped"})
    assert call(f"runs/{moved['id']}/void", {"reason": "Wrong again"})["void_reason"] == "Wrong again"


def test_validation_decisions_and_the_views_of_links_are_in_the_api(lab, monkeypatch):
    with_small_forests(monkeypatch)
    api, first, second = lab.api(lab.analyst), lab.analysed("First", A), lab.analysed("Second", A)
    known = upload(samples.table(samples.known_batches(20), ["sample", "source", *samples.NAMES]))
    started = created(api.post("/api/v1/validations/", {"method": lab.method.pk, "table": known}))
    lab.work()
    validation = api.get(f"/api/v1/validations/{started['id']}/").json()
    calibration = validation["calibrations"]["pearson"]
    assert api.get(f"/api/v1/calibrations/{calibration}/").json()["scorer"]["measure"]["name"] == "pearson"
    api.post(f"/api/v1/versions/{lab.version.pk}/activate/", {"calibration": calibration, "reason": "Validated"})
    query = {"method": lab.method.pk, "file": upload(samples.table([A], samples.NAMES))}
    query = created(api.post("/api/v1/queries/", query))
    lab.work()

    assert api.get(f"/api/v1/methods/{lab.method.pk}/").json()["validated"]
    assert [link["log10_lr"] > 1 for link in api.get(f"/api/v1/queries/{query['id']}/").json()["links"]] == [True] * 2
    assert api.get("/api/v1/batches/").json()["results"][0]["samples"] == [first.pk, second.pk]
    assert api.get("/api/v1/network/").json()["results"] == [{"cases": [first.case.pk, second.case.pk], "links": 1}]
    rejection = {"sample": first.pk, "other": second.pk, "verdict": "rejected", "reason": "A common route"}
    created(api.post("/api/v1/decisions/", rejection))
    (link,) = api.get(f"/api/v1/samples/{first.pk}/links/").json()["results"]
    assert (link["linked"], link["decision"]) == (False, "rejected")


def test_the_schema_is_valid_and_has_no_gaps(db):
    schema = io.StringIO()
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=schema)
    assert "/api/v1/samples/{id}/links/" in schema.getvalue()


def test_models_and_migrations_agree(db):
    report = io.StringIO()
    call_command("makemigrations", "--check", "--dry-run", stdout=report)
    assert "No changes" in report.getvalue()

from datetime import date
from decimal import Decimal

from casework.models import Job
from casework.services.voiding import void
from chemometrics.comparison.measures.two_level import TwoLevel
from intelligence.models import Batch, Bookmark, Membership, Pending
from intelligence.services import upkeep
from intelligence.services.decisions import admit
from intelligence.services.following import Herald
from profiling.services.calibrations import activate, start_validation
from profiling.services.decisions import decide_link
from profiling.services.methods import publish_version, start_draft
from profiling.services.review import review_profile
from testbed.lab import upload
from testbed.samples import NAMES, A, B, C, known_batches, run_bytes, table
from tests.chemometrics.comparison.known import with_only
from tests.intelligence.helpers import between, ids, load, names


def test_a_batch_keeps_its_number_as_samples_come_and_go(lab, officer):
    load(lab, a=A, b=A, x=B)
    (number,) = officer.batches().values()
    load(lab, c=A)
    assert officer.batches() == {"a b c": number}
    assert officer.get(f"samples/{ids('c')[0]}/batch/")["name"] == f"Batch {number}"
    assert officer.api.get(f"/api/v1/samples/{ids('x')[0]}/batch/").status_code == 404
    void(actor=lab.analyst, thing=lab.named("a"), reason="A slip")
    assert officer.batches() == {"b c": number}
    review = {"actor": lab.analyst, "reason": "Looked"}
    review_profile(profile=lab.named("b").profiles.get(), verdict="rejected", **review)
    assert (officer.batches(), officer.get(f"batches/{number}/")["state"]) == ({}, "ended")
    assert "no members any more" in lab.client(lab.officer).get(f"/batches/{number}/").text
    lab.upload(lab.named("b"), A)
    assert officer.batches() == {"b c": number}
    assert officer.history(number) == [
        *[(True, "a b", "fit"), (True, "c", "fit"), (False, "a", "withdrawn")],
        *[(False, "c", "alone"), (False, "b", "withdrawn"), (True, "b c", "fit")],
    ]


def test_a_chain_gives_a_candidate_whom_an_analyst_can_admit(lab, analyst, officer):
    load(lab, left=between(0), middle=between(0.17), right=between(0.32))
    ((members, number),) = officer.batches().items()
    (outside,) = {"left", "right"} - set(members.split())
    assert names(officer.get(f"batches/{number}/")["candidates"]) == outside
    (row,) = officer.get(f"batches/{number}/members/?state=candidate")["results"]
    assert (row["linked"], row["compared"], row["similarity"] < 0.95) == (1, 2, True)
    assert "Only a candidate" in lab.client(lab.officer).get(f"/samples/{ids(outside)[0]}/batch/").text
    officer.post(f"batches/{number}/admit/", 403, samples=ids(outside), reason="Same wrapping")
    found = analyst.post(f"batches/{number}/admit/", samples=ids(outside), reason="Same wrapping")
    assert (found["state"], found["chained"], names(found["cut_members"])) == ("confirmed", True, "middle")
    analyst.post(f"batches/{number}/release/", reason="Not after all")
    assert officer.batches() == {members: number}


def test_an_analysts_word_outranks_the_grouping_until_it_is_handed_back(lab, analyst):
    load(lab, a=A, b=A, c=A, d=A, e=A, x=B, y=B)
    first, second = analyst.batches().values()
    analyst.post(f"batches/{first}/exclude/", samples=ids("e"), reason="Contaminated")
    analyst.post(f"batches/{first}/split/", 400, samples=ids("a"), reason="One is too few")
    third = analyst.post(f"batches/{first}/split/", samples=ids("c d"), reason="Another press")["id"]
    analyst.post(f"batches/{second}/follow/")
    analyst.post(f"batches/{second}/merge/", into=third, reason="One courier")
    Bookmark.objects.all().delete()
    assert analyst.batches() == {"c d x y": third, "a b": first}
    assert names(analyst.get(f"batches/{first}/")["excluded"]) == "e"
    assert analyst.batches("?followed=true") == {"c d x y": third}
    assert analyst.history(third) == [(True, "c d", "split"), (True, "x y", "merge")]
    assert analyst.get(f"batches/{second}/history/")["results"][0]["decision"]["text"] == "One courier"
    for number in (first, third):
        analyst.post(f"batches/{number}/release/", reason="Start again")
    assert set(analyst.batches()) == {"a b c d e", "x y"}


def test_a_rejected_link_and_the_same_data_make_no_batch(lab, officer):
    load(lab, a=A, b=A)
    (number,) = officer.batches().values()
    pair = {"actor": lab.analyst, "sample": lab.named("a"), "other": lab.named("b"), "reason": "Looked"}
    decide_link(verdict="rejected", **pair)
    assert officer.batches() == {}
    decide_link(verdict="confirmed", **pair)
    data = run_bytes(B)
    lab.analysed("one", data), lab.analysed("twin", data), lab.analysed("other", B)
    found = officer.batches()
    assert found.pop("a b") == number
    assert set(found) in ({"one other"}, {"other twin"})


def test_replicates_count_together(lab, officer):
    load(lab, a=A, b=A)
    assert len(officer.batches()) == 1
    lab.upload(lab.named("b"), C)
    assert (officer.batches(), lab.linked(lab.named("a"))) == ({}, set())


def test_numbers_last_through_a_rescoring_and_a_new_version(lab, officer, monkeypatch):
    with_only(monkeypatch, TwoLevel)
    load(lab, a=A, b=A, x=B, y=B, near=between(0.15))
    before = officer.batches()
    assert set(before) == {"a b near", "x y"}
    known = upload(table(known_batches(20), ["sample", "source", *NAMES]))
    study = start_validation(actor=lab.analyst, version=lab.version, table=known)
    lab.work()
    calibration = study.calibrations.get(measure="two_level")
    activate(actor=lab.analyst, version=lab.version, calibration=calibration, reason="Validated")
    assert (officer.get("batches/")["up_to_date"], officer.batches()) == (False, before)
    lab.work()
    after = {"a b": before["a b near"], "x y": before["x y"]}
    assert officer.batches() == after
    left = officer.get(f"batches/{after['a b']}/history/")["results"][0]
    assert (names(left["samples"]), left["joined"], left["rescored"]) == ("near", False, True)
    edges = officer.get("network/graph/?least_lr=10")["edges"]
    assert [edge["log10_lr"] >= 1 for edge in edges if edge["kind"] == "member"] == [True] * 4
    assert officer.get("network/graph/?least_lr=1e12")["edges"] == []

    draft = start_draft(actor=lab.analyst, method=lab.method)
    publish_version(actor=lab.analyst, version=draft, reextract=True)
    lab.work()
    assert officer.batches() == before


def test_a_worker_groups_without_being_asked_and_in_turns(lab, monkeypatch):
    monkeypatch.setattr(upkeep, "TURN", 2)
    load(lab, a=A, x=B, b=A, y=B, c=A)
    assert not upkeep.catch_up(most=3)
    upkeep.watch(), upkeep.watch()
    lab.work()
    upkeep.watch()
    assert list(Job.objects.filter(kind=upkeep.GROUP).values_list("state", flat=True)) == ["done"]
    assert Membership.objects.count() == 5


def test_a_follower_is_told_once_when_it_grows(lab, officer, settings, mailoutbox):
    settings.SEND_EMAIL, lab.officer.email, lab.officer.email_notices = True, "officer@example.org", True
    lab.officer.save()
    load(lab, a=A, b=A)
    (number,) = officer.batches().values()
    officer.post(f"batches/{number}/follow/")
    assert officer.get("batches/news/")["results"] == []
    load(lab, c=A)
    assert officer.get("batches/news/")["results"] == [{"batch": number, "samples": ids("c")}]
    Herald()(), Herald()()
    assert [str(number) in mail.body for mail in mailoutbox] == [False]
    client = lab.client(lab.officer)
    assert "has 1 new sample" in client.get("/").text
    assert "new sample" not in client.post(f"/batches/{number}/follow/", {"dashboard": ""}, follow=True).text


def test_a_batch_adds_up_its_seizures_and_is_found_by_them(lab, officer):
    first = lab.sample("a", quantity=Decimal("1.5"), quantity_unit="Kg", agency="Customs", seized_on=date(2023, 2, 1))
    lab.sample("b", quantity=250, quantity_unit="grams", agency="customs", suspected_drug="MDMA")
    lab.sample("c", quantity=40, quantity_unit="pills", agency="Police")
    for name in ("a2", "other"):
        officer.post("samples/", 201, seizure=first.seizure_id, reference=name)
    load(lab, a=A, a2=A, b=A, c=A, d=A, other=B, x=B)
    number = officer.batches()["a a2 b c d"]
    found = officer.api.patch(f"/api/v1/batches/{number}/", {"name": " Blue  star "}).json()
    assert (found["quantity"], found["mixed_quantity"]) == ({"g": 1750, "tablets": 40}, {"g": 1500})
    assert (found["name"], found["agencies"], len(found["cases"])) == ("Blue star", ["Customs", "Police"], 4)
    assert (found["first_seized"], found["last_seized"]) == ("2023-02-01", "2024-05-01")
    assert "1.75 kg; 40 tablets" in lab.client(lab.officer).get(f"/batches/{number}/").text
    for query in (
        "search=STAR",
        f"search=batch {number}",
        "search=case of b",
        "drug=mdma",
        "agency=police&order=newest",
    ):
        assert list(officer.batches(f"?{query}").values()) == [number], query
    assert officer.api.get("/api/v1/batches/?seized_from=2024-01-02&seized_to=2024-01-01").status_code == 400
    stale = officer.api.get(f"/api/v1/batches/{number}/")["ETag"]
    renamed = [officer.api.patch(f"/api/v1/batches/{number}/", {"name": n}, headers={"If-Match": stale}) for n in "xy"]
    assert [answer.status_code for answer in renamed] == [200, 412]


def test_the_rest_of_a_very_large_decision_is_left_to_a_worker(lab, analyst, monkeypatch):
    load(lab, a1=A, a2=A, b1=B, b2=B)
    monkeypatch.setattr("intelligence.services.decisions.AT_ONCE", 1)
    number = analyst.batches()["a1 a2"]
    admit(actor=lab.analyst, batch=Batch.objects.get(pk=number), samples=[lab.named("b1")], reason="One press")
    assert names(Pending.objects.values("sample")) == "a1 a2 b1 b2"
    upkeep.watch()
    lab.work()
    assert not Pending.objects.exists()
    assert names(Membership.objects.filter(state="member").values("sample")) == "a1 a2 b1"

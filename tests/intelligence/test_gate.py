"""Nothing in intelligence tells an outsider of a restricted case."""

import re
from datetime import date

from casework.models import AuditEvent
from casework.services.cases import update_case
from intelligence.models import Batch, Membership
from intelligence.services import appearance
from screening.gcms.services.decisions import decide_hit
from testbed.samples import A, B, C
from tests.intelligence.helpers import Reader, between, ids, load, pdf_text, photograph
from tests.screening.gcms import helpers as gcms

FACTS = {"quantity": 100, "quantity_unit": "g", "latitude": 52.0, "longitude": 4.0, "suspected_drug": "MDMA"}
SECRETS = FACTS | {"place": "Secret", "agency": "Secret", "latitude": 48.0, "seized_on": date(2020, 1, 1)}


def restrict(lab, *references):
    return [lab.sample(name, case="Secret", actor=lab.analyst, restricted=True, **SECRETS) for name in references]


def test_every_answer_is_the_same_with_and_without_a_restricted_case(lab, analyst, officer):
    for name in ("a", "b", "lone"):
        lab.sample(name, **FACTS)
    load(lab, a=A, b=A, lone=B)
    (number,) = officer.batches().values()
    officer.post(f"batches/{number}/follow/")
    client, batch, case = lab.client(lab.officer), f"batches/{number}", lab.named("a").case.pk
    shared = ["batches/", "batches/?search=secret", f"{batch}/", f"{batch}/history/", "trends/", "trends/?by=place"]
    shared += [f"samples/{pk}/batch/" for pk in ids("a lone")]
    routes = [*shared, f"{batch}/members/", "batches/news/", "places/map/", "trends/new-compounds/", "appearances/"]
    routes += ["network/graph/?strength=candidates", f"network/graph/?case={case}", "network/export/"]
    pages = [*shared, "network/", f"network/?case={case}", "places/", "appearance/", "admin/intelligence/batch/"]
    pages += [f"admin/intelligence/{name}/" for name in ("membership", "change", "decision", "pending")]

    def everything():
        seen = {route: officer.api.get(f"/api/v1/{route}").content for route in routes}
        # The bar above the page counts new links, of which the design lets an outsider know.
        main = {f"/{page}": re.split(r"<main", client.get(f"/{page}").text)[-1] for page in pages}
        seen |= {page: re.sub(r'name="(csrf\w+|seen)" value="[^"]*"', "", text) for page, text in main.items()}
        return seen | {one: pdf_text(client.get(f"/{one}/bulletin.pdf?restricted=on")) for one in (batch, "trends")}

    before = everything()
    hidden = restrict(lab, "h1", "h2", "h3", "h4", "h5", "h6")
    load(lab, h1=A, h2=A, h3=A, h4=B, h5=C, h6=C)
    assert set(analyst.batches()) == {"a b h1 h2 h3", "h4 lone", "h5 h6"}
    for each in analyst.batches().values():
        analyst.post(f"batches/{each}/notes/", text="Secret")
        analyst.api.patch(f"/api/v1/batches/{each}/", {"name": "Secret"})
    appearance.describe(actor=lab.analyst, sample=hidden[0], logo="Secret")
    appearance.add_photograph(actor=lab.analyst, sample=hidden[0], file=photograph())
    run = gcms.upload(lab, hidden[0], [gcms.FILLER], gcms.library(lab))
    decide_hit(actor=lab.analyst, hit=gcms.standing(run)["Filler"], verdict="confirmed", reason="Secret")

    after = everything()
    assert [address for address in before if before[address] != after[address]] == []
    inside = analyst.get(f"{batch}/")
    assert (inside["quantity"], inside["cutting_agents"]) == ({"g": 500}, [{"name": "Filler", "samples": 1}])
    for each in set(analyst.batches().values()) - {number}:
        assert (
            client.get(f"/batches/{each}/").status_code
            == officer.api.get(f"/api/v1/batches/{each}/").status_code
            == 404
        )
    assert not AuditEvent.objects.visible_to(lab.officer).filter(action__startswith="batch").exclude(user=lab.officer)

    own = lab.client(lab.analyst)
    assert "Secret" not in pdf_text(own.get(f"/{batch}/bulletin.pdf"))
    marked = pdf_text(own.get(f"/{batch}/bulletin.pdf?restricted=on"))
    assert all(words in marked for words in ("Secret", "RESTRICTED", "NOT EVIDENCE", "500 g"))
    assert AuditEvent.objects.filter(action="bulletin.downloaded", case=hidden[0].case).count() == 1


def test_a_history_starts_when_the_outsider_could_first_see_the_batch(lab, analyst, officer):
    restrict(lab, "h1", "h2")
    for arrivals in ({"h1": A, "h2": A}, {"a": A}):
        load(lab, **arrivals)
        assert (officer.batches(), len(analyst.batches())) == ({}, 1)
    load(lab, b=A)
    (number,) = officer.batches().values()
    assert officer.history(number) == [(True, "a b", "fit")]
    assert len(analyst.history(number)) == 3
    # Numbers in sequence would show, by their gaps, the batches that cannot be seen.
    load(lab, x=B, y=B, p=C, q=C)
    numbers = sorted(officer.batches().values())
    assert numbers[-1] - numbers[0] > 10


def test_samples_that_only_restricted_ones_hold_together_show_no_batch(lab, analyst, officer):
    restrict(lab, "h1", "h2", "h3")
    load(lab, left=between(0.02), right=between(0.28), h1=between(0.15), h2=between(0.15), h3=between(0.15))
    assert set(analyst.batches()) == {"h1 h2 h3 left right"}
    assert (officer.batches(), officer.get("network/graph/")["nodes"]) == ({}, [])
    assert not Batch.objects.visible_to(lab.officer)


def test_an_outside_analyst_decides_on_what_they_see_and_meets_no_refusal(lab, analyst):
    restrict(lab, "h1")
    load(lab, a=A, b=A, c=A, h1=A, x=B, y=B)
    outside = Reader(lab, lab.user("outside", "analyst"))
    first, second = outside.batches().values()
    outside.post(f"batches/{first}/exclude/", 400, samples=ids("h1"), reason="Guessed")
    outside.post(f"batches/{first}/merge/", into=second, reason="One courier")
    assert (outside.batches(), analyst.batches()) == ({"a b c x y": second}, {"a b c h1 x y": second})
    assert not Membership.objects.filter(sample__reference="h1", confirmed=True)
    assert outside.get(f"batches/{first}/")["state"] == "ended"


def test_a_case_that_is_restricted_later_takes_what_was_written_with_it(lab, officer):
    load(lab, a=A, b=A, c=A)
    (number,) = officer.batches().values()
    officer.post(f"batches/{number}/notes/", text="c is the supplier")
    update_case(actor=lab.analyst, case=lab.named("c").case, restricted=True)
    assert (officer.batches(), officer.get(f"batches/{number}/")["notes"]) == ({"a b": number}, [])
    assert officer.history(number) == [(True, "a b", "fit")]

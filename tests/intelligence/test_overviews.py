"""The network, the map and the trends."""

import csv
import io
from datetime import date
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.path import Path

from casework.services.cases import create_sample, update_seizure
from casework.services.voiding import void
from intelligence import outlines
from intelligence.filters import Scope
from intelligence.gazetteer import find_places
from intelligence.selectors import geography
from intelligence.selectors.network import network
from screening.amounts.services.review import record_weighing
from screening.gcms.services.decisions import decide_hit
from testbed.samples import A, B, C
from tests.intelligence.helpers import load, pdf_text
from tests.screening.amounts.helpers import Day
from tests.screening.gcms import helpers as gcms

HAGUE, PARIS = {"latitude": 52.08, "longitude": 4.3}, {"latitude": 48.85, "longitude": 2.35}


@pytest.fixture
def cases(lab):
    """Batch A joins the cases One and Two, B joins Two and Three, and C joins Three and Four."""
    for name, case, month, drug, place, details in [
        ("a1", "One", 1, "Cocaine", "Port", HAGUE | {"quantity": 2, "quantity_unit": "kg", "agency": "Customs"}),
        ("a2", "Two", 1, "cocaine ", "Town", PARIS | {"quantity": 50, "quantity_unit": "g", "agency": "Customs"}),
        ("b2", "Two", 3, "Heroin", "Port", HAGUE),
        ("b3", "Three", 4, "Heroin", "=1+1 <&\x01", {}),
        ("c3", "Three", 4, "", "Port", {}),
        ("c4", "Four", 5, "", "Port", {}),
    ]:
        lab.sample(name, case=case, seized_on=date(2024, month, 9), suspected_drug=drug, place=place, **details)
    load(lab, a1=A, a2=A, b2=B, b3=B, c3=C, c4=C)


def test_the_network_opens_from_a_case_outwards_and_is_exported(lab, officer, cases, monkeypatch):
    def reached(query):
        return {n["label"]: n["step"] for n in officer.get(f"network/graph/?{query}")["nodes"] if n["kind"] == "case"}

    start = f"case={lab.named('a1').case.pk}"
    assert reached(f"{start}&steps=1") == {"One": 0, "Two": 1}
    assert reached(f"{start}&steps=5") == {"One": 0, "Two": 1, "Three": 2, "Four": 3}
    assert set(reached("drug=heroin")) == {"Two", "Three"}
    assert set(reached("agency=customs")) == set(reached("seized_to=2024-02-01")) == {"One", "Two"}
    assert reached("strength=confirmed") == {}
    cut = network(lab.officer, Scope(), most=20)
    assert (len(cut.nodes), cut.cut_short) == (13, False)
    monkeypatch.setattr("intelligence.selectors.network.ROWS_PER_NODE", 0)
    assert network(lab.officer, Scope(), most=20) == cut

    client, names = lab.client(lab.officer), {"g": "http://graphml.graphdrawing.org/xmlns"}
    root = ElementTree.fromstring(client.get("/network/export/").content)
    nodes, edges = root.findall("g:graph/g:node", names), root.findall("g:graph/g:edge", names)
    assert (len(nodes), len(edges)) == (13, 12)
    assert {edge.get(end) for edge in edges for end in ("source", "target")} == {node.get("id") for node in nodes}
    assert {data.get("key") for data in root.iterfind(".//g:data", names)} <= {key.get("id") for key in root[:-1]}
    rows = {
        form: list(csv.DictReader(io.StringIO(client.get(f"/network/export/?form={form}").content.decode("utf-8-sig"))))
        for form in ("nodes", "edges")
    }
    assert "'=1+1 <&\x01" in [row["place"] for row in rows["nodes"]]
    assert sorted(row["kind"] for row in rows["edges"]) == ["holds"] * 6 + ["member"] * 6
    assert "Open from here" in client.get(f"/network/?{start}").text


def test_the_map_holds_seizures_and_batches(lab, officer, cases, monkeypatch):
    def spots(query=""):
        return [(spot["latitude"], spot["seizures"]) for spot in officer.get(f"places/map/?{query}")["spots"]]

    found = officer.get("places/map/")
    assert (spots(), found["unplaced"]) == ([(52.08, 2), (48.85, 1)], 3)
    (trail,) = found["batches"]
    assert [stop["longitude"] for stop in trail["seizures"]] == [4.3, 2.35]
    assert spots("drug=heroin") == spots("seized_from=2024-02-01") == [(52.08, 1)]
    assert spots(f"batch={trail['batch']}&north=50") == [(48.85, 1)]

    seizure, client = lab.named("c4").seizure, lab.client(lab.officer)
    picked = client.get(f"/seizures/{seizure.pk}/locate/?search=den haag").context["places"][0]
    client.post(f"/seizures/{seizure.pk}/locate/", {"place": picked.id})
    seizure.refresh_from_db()
    assert (seizure.latitude, seizure.longitude, seizure.place) == (
        pytest.approx(52.08, abs=0.02),
        picked.longitude,
        "Port",
    )
    update_seizure(actor=lab.officer, seizure=seizure, latitude=52.081)
    monkeypatch.setattr(geography, "MOST_SPOTS", 2)
    assert [count for _, count in spots()] == [3, 1]
    assert "GeoNames" in client.get("/places/").text


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("KÖLN", ("Köln", "DE")),
        ("wien", ("Vienna", "AT")),
        ("Αθήνα", ("Athens", "GR")),
        ("Paris, United States", ("Paris", "US")),
        ("s-Hertogenb", ("'s-Hertogenbosch", "NL")),
        ("Antwerpen, quay 12", ("Antwerp", "BE")),
    ],
)
def test_the_gazetteer_knows_a_town_by_any_name(typed, found):
    assert find_places(typed)[0][1:3] == found


def test_towns_lie_on_the_land_and_the_sea_does_not():
    points = outlines.layer("land", np.array([-5.0, 55.0]), np.array([12.0, 70.0]), 0.02)
    shapes = [Path(shape[~np.isnan(shape[:, 0])]) for shape in np.split(points, np.flatnonzero(np.isnan(points[:, 0])))]

    def is_land(latitude, longitude):
        return any(len(shape) and shape.contains_point((longitude, outlines.northing(latitude))) for shape in shapes)

    utrecht, london, hanover, north_sea, channel = (52.09, 5.12), (51.5, -0.13), (52.37, 9.73), (54, 3), (50.2, -1)
    assert [is_land(*at) for at in (utrecht, london, hanover, north_sea, channel)] == [True] * 3 + [False] * 2


def test_trends_count_by_month_and_name_what_is_new(lab, officer, cases):
    version = gcms.library(lab)
    for name in ("b2", "a2", "a2"):
        run = gcms.upload(lab, lab.named(name), [gcms.FILLER], version)
        decide_hit(actor=lab.analyst, hit=gcms.standing(run)["Filler"], verdict="confirmed", reason="Agrees")
    void(actor=lab.officer, thing=lab.named("c4").seizure, reason="A slip")
    assert [tuple(row.values()) for row in officer.get("trends/")["results"]] == [
        ("2024-01-01", "Cocaine", 2, {"g": 2050}, 1, {"Filler": 1}, {}),
        ("2024-03-01", "Heroin", 1, {}, 1, {"Filler": 1}, {}),
        ("2024-04-01", "Heroin", 1, {}, 0, {}, {}),
        ("2024-04-01", "Not stated", 1, {}, 0, {}, {}),
    ]
    by_place = officer.get("trends/?by=place&seized_to=2024-01-31")["results"]
    assert [(row["group"], row["new_batches"]) for row in by_place] == [("Port", 1), ("Town", 0)]
    (new,) = officer.get("trends/new-compounds/")["results"]
    assert (new["name"], new["seized_on"], new["seizures"]) == ("Filler", "2024-01-09", 2)
    assert officer.get("trends/new-compounds/?seized_from=2024-02-01")["results"] == []
    assert "2.05 kg" in lab.client(lab.officer).get("/trends/").text
    text = pdf_text(officer.api.get("/api/v1/trends/bulletin/?seized_to=2024-03-31"))
    assert all(words in text for words in ("intelligence, not evidence", "Seizures 3", "2.05 kg", "Filler (2)"))

    first, second = (lab.named(name).pk for name in ("a1", "a2"))
    (pair,) = officer.get(f"samples/{first}/compare/{second}/")["results"]
    assert [(side["screened"], side["cutting_agents"]) for side in pair["sides"]] == [(False, []), (True, ["Filler"])]
    page = lab.client(lab.officer).get(f"/samples/{first}/compare/{second}/").text
    assert ("Not looked for" in page, "Filler" in page) == (True, True)


def test_accepted_purities_show_in_batches_and_trends(lab, officer):
    for name, month in (("a1", 1), ("a2", 1), ("a3", 2)):
        lab.sample(name, case=name, seized_on=date(2024, month, 9), quantity=100, quantity_unit="g")
    twin = create_sample(actor=lab.officer, seizure=lab.named("a1").seizure, reference="a1 again")
    load(lab, a1=A, a2=A, a3=A)
    day = Day(lab)
    held = {lab.named("a1"): 0.6, twin: 0.4, lab.named("a2"): 0.8, lab.named("a3"): 0.3}
    runs = [day.inject(sample, mg_per_ml) for sample, mg_per_ml in held.items()]
    day.fix()
    for run in runs:
        record_weighing(actor=lab.analyst, run=run, mass_mg=10, volume_ml=10, net_mass_g=100)
    for run in runs[:3]:
        day.accept(run)

    def near(**figures):
        return {"Cocaine": pytest.approx(figures, rel=0.03)}

    (number,) = officer.batches().values()
    assert officer.get(f"batches/{number}/")["purities"] == near(
        seizures=2, median=70, lowest=60, highest=80, net_g=140
    )
    # Both samples of the first seizure claim all of it, and it counts once.
    january, february = (row["purities"] for row in officer.get("trends/")["results"])
    assert (january, february) == (near(seizures=2, median=65, lowest=50, highest=80, net_g=130), {})
    for page in (f"/batches/{number}/", "/trends/"):
        assert "in 2 seizures" in lab.client(lab.officer).get(page).text
    assert "Median purity, as base Cocaine" in pdf_text(lab.client(lab.officer).get(f"/batches/{number}/bulletin.pdf"))

"""Each role's menu holds that role's things, and nothing that it may not open."""

import pytest
from lxml import html

CASEWORK = {"Cases", "Seizures", "Samples", "Requests", "New links", "Reports", "Your account"}
EXPLORE = {"Batches", "Network of cases", "Map of seizures", "Trends", "Search by appearance", "Samples by compound"}
REGISTERING = {"Upload runs", "Search with a profile"}
LABORATORY = {
    *("Runs", "Sequences", "Profiles", "Map of profiles", "Control charts", "Methods", "Background work"),
    *("Spectral libraries", "Compound classes", "Batch screenings", "Suspect lists", "Electropherograms"),
}
RECORDS = {"Audit trail", "All records"}
OVERSIGHT = {"Operations", "Retention and erasure"}
MENUS = {
    "officer": REGISTERING,
    "analyst": REGISTERING | LABORATORY | RECORDS | {"Review", "Import profiles"},
    "reviewer": LABORATORY | RECORDS,
    "auditor": LABORATORY | RECORDS | OVERSIGHT,
    "admin": RECORDS | OVERSIGHT | {"Accounts", "Letterhead and verbal scale"},
}


def menu_of(client):
    links = html.fromstring(client.get("/account/").text).xpath("//*[@id='menu']//a")
    return sorted((link.text_content().strip(), link.get("href")) for link in links)


@pytest.mark.parametrize("role", MENUS)
def test_a_roles_menu(lab, role):
    client = lab.client(lab.user("one", role))
    menu = menu_of(client)
    assert [label for label, _ in menu] == sorted(CASEWORK | EXPLORE | MENUS[role])
    assert [label for label, url in menu if label in MENUS[role] and client.get(url).status_code != 200] == []


def test_several_roles_add_up(lab):
    menu = menu_of(lab.client(lab.user("one", "officer", "reviewer", "admin")))
    assert [label for label, _ in menu] == sorted(CASEWORK | EXPLORE | REGISTERING | MENUS["reviewer"] | MENUS["admin"])

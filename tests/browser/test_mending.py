"""Every ordinary slip is made and mended in a browser, and the trail holds afterwards."""

import re

import pytest
from playwright.sync_api import expect

from testbed import samples
from testbed.lab import PASSWORD
from testbed.samples import NAMES, A, table
from tests.browser.accessibility import check_page
from tests.browser.test_officer import as_file


def click(page, role, name):
    page.get_by_role(role, name=name, exact=True).first.click()


def sees(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def change(page, item, *, to=None):
    click(page, "button", "Change")
    click(page, "link", item)
    if to:
        page.locator("#id_to").fill(to)
        click(page, "button", "Preview")


def confirm(page, button):
    page.get_by_label("Reason").fill("A slip")
    click(page, "button", button)


def register(page, case, seizure, sample, *, title="", agency="", method=None):
    page.goto("/seizures/new/")
    for label, value in (
        ("Case reference", case),
        ("Whose case it is", agency),
        ("Title of a new case", title),
        ("Seizure reference", seizure),
        ("Seized on", "2024-05-01"),
        ("Sample reference", sample),
    ):
        page.get_by_label(label).fill(value)
    if method:
        page.get_by_label("Method").select_option(label=method)
        page.get_by_label("Instrument's file").set_input_files(as_file(f"{sample}.cdf", samples.run_bytes(A)))
    click(page, "button", "Register")


@pytest.fixture(scope="module")
def staff(site):
    site.add_user("chief", "admin")
    for name, role in (("leaver", "officer"), ("inspector", "auditor")):
        site.call("POST", "users/", "chief", json={"username": name, "roles": [role], "password": PASSWORD})
        site.passwords[name] = PASSWORD


def test_slips_in_registering_are_mended(site, sign_in):
    right = site.method(name="Right method")
    site.method(samples.TARGET_TABLE.replace(b",1", b",4"), name="Wrong method")
    page = sign_in("analyst")

    # The title is forgotten, and the method is wrong.
    register(page, "2026-1234", "Van", "Van-1", agency="Police", method="Wrong method")
    sees(page, "Keep Van-1.cdf")
    page.get_by_label("Title of a new case").fill("A van at the port")
    click(page, "button", "Register")
    sees(page, "Wrong method")
    page.get_by_role("link", name="under another method").first.click()
    page.get_by_label("Method").select_option(label="Right method")
    confirm(page, "Analyse it again")
    sees(page, "It takes the place of run")

    # Customs' seizure lands in the police's case.
    register(page, "2026-1234", "Parcel", "Parcel-1", method="Right method")
    sees(page, "1 sample may come from the same batch")
    register(page, "2026-1234", "Letter", "Letter-1", title="Post", agency="Customs")
    page.goto("/search/?q=Parcel")
    click(page, "link", "Parcel")
    change(page, "Move to another case", to="2026-1234")
    sees(page, "is ambiguous")
    page.locator("#id_to").fill("2026-1234 (Customs)")
    click(page, "button", "Preview")
    sees(page, "Links and notices with seizure Van")
    check_page(page)
    confirm(page, "Move it")
    expect(page.locator("[data-seizure-links]")).to_contain_text("2026-1234 (Police)")
    sees(page, "1 seizure may come from the same batch")
    check_page(page)

    # A sample is under the wrong seizure, which was registered for nothing, in a mistyped case.
    register(page, "2026-1243", "Twice", "Parcel-2", title="Post", agency="Customs")
    change(page, "Move to another seizure", to="Parcel")
    confirm(page, "Move it")
    expect(page.locator(".breadcrumb")).to_contain_text("Seizure Parcel")
    change(page, "Void the sample")
    confirm(page, "Void it")
    click(page, "link", "Reinstate")
    confirm(page, "Reinstate it")
    page.goto("/search/?q=Twice")
    click(page, "link", "Twice")
    change(page, "Void the seizure")
    confirm(page, "Void it")
    sees(page, "Voided")
    click(page, "link", "Case 2026-1243 (Customs)")
    change(page, "Merge into another case", to="2026-1234 (Customs)")
    confirm(page, "Merge the cases")
    sees(page, "Merged into this case")
    check_page(page)

    # It is closed too early.
    change(page, "Close the case")
    sees(page, "Items that somebody still holds")
    confirm(page, "Close the case")
    expect(page.get_by_role("link", name="Edit")).to_have_count(0)
    click(page, "link", "Reopen")
    confirm(page, "Reopen the case")

    # A form lies open while the case is restricted.
    click(page, "link", "Edit")
    address = re.search(r"cases/\d+/", page.url)[0]
    site.call("PATCH", address, json={"restricted": True})
    page.get_by_label("Title").fill("Parcels by post")
    click(page, "button", "Save")
    sees(page, "Restricted: no → yes")
    click(page, "button", "Save")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Restricted")
    sees(page, "Parcels by post")

    # The wrong table is imported.
    wrong = site.call(
        "POST",
        "imports/",
        data={"method": right},
        files={"file": table([[f"Wrong {n}", *A] for n in range(3)], ["sample", *NAMES])},
    )
    site.finished(f"imports/{wrong['id']}/")
    page.goto(f"/imports/{wrong['id']}/")
    click(page, "link", "Withdraw this import")
    sees(page, "3 profiles leave the search")
    confirm(page, "Withdraw it")
    sees(page, "The import is withdrawn")


def test_a_leavers_restricted_case_and_request_are_handed_over(site, staff, sign_in):
    page = sign_in("leaver")
    page.goto("/seizures/new/")
    for label, value in (("Case reference", "Quiet"), ("Title of a new", "An informant"), ("Seizure reference", "Box")):
        page.get_by_label(label).fill(value)
    page.get_by_label("Seized on").fill("2024-05-01")
    page.get_by_label("Restrict the new case").check()
    click(page, "button", "Register")
    click(page, "link", "Ask the laboratory")
    page.get_by_label("What it is").check()
    page.get_by_label("Needed by").fill("2024-06-01")
    click(page, "button", "Send the request")
    sees(page, "Overdue")
    sees(page, "No analyst can see this request")
    check_page(page)

    chief = sign_in("chief")
    click(chief, "link", "Accounts")
    click(chief, "link", "leaver")
    chief.get_by_label("Active").uncheck()
    click(chief, "button", "Save")
    sees(chief, "Restricted case no.")
    assert "Quiet" not in chief.content()
    check_page(chief)
    chief.get_by_label("To", exact=False).last.select_option(label="analyst")
    confirm(chief, "Hand over")
    sees(chief, "Nothing is stranded")
    sees(sign_in("inspector"), "Case handed over by admin")

    analyst = sign_in("analyst")
    sees(analyst, "Requests that nobody has taken")
    check_page(analyst)
    analyst.get_by_role("button", name="Take Request").first.click()
    click(analyst, "link", "Requests")
    sees(analyst, "Backlog and turnaround")
    check_page(analyst)

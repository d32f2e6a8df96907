"""A new laboratory, from an empty home, as each role walks it. Each walk starts where the one before it ended."""

import pytest
from playwright.sync_api import expect

from testbed import samples
from testbed.lab import PASSWORD
from testbed.running import QUICK_SIGN_IN, RunningSite, command
from tests.browser.accessibility import check_page
from tests.browser.test_officer import as_file

TABLET = {"width": 820, "height": 1100}


@pytest.fixture(scope="module")
def site():
    with RunningSite(**QUICK_SIGN_IN) as running:
        running.add_user("admin", "admin")
        running.walked = set()
        yield running


@pytest.fixture
def after(site, sign_in):
    """Do the walks up to this one that have not been done yet, so that each test can also run alone."""

    def after(last):
        for walk in WALKS[: WALKS.index(last) + 1]:
            if walk not in site.walked:
                walk(site, sign_in)
                site.walked.add(walk)

    return after


def click(page, role, name):
    page.get_by_role(role, name=name, exact=True).first.click()


def administrator(site, sign_in):
    page = sign_in("admin")
    expect(page.get_by_text("To do")).to_have_count(3)
    check_page(page)
    click(page, "link", "Name the laboratory")
    page.get_by_label("Name of the laboratory").fill("The walked laboratory")
    click(page, "button", "Save")
    click(page, "link", "Make accounts for your colleagues")
    for name, roles in {"officer": ["Officer"], "analyst": ["Analyst"], "reviewer": ["Reviewer", "Auditor"]}.items():
        page.get_by_label("Username").fill(name)
        for role in roles:
            page.get_by_label(role, exact=True).check()
        page.get_by_label("Password:").fill(PASSWORD)
        click(page, "button", "Save and add another")
        expect(page.get_by_text(f"“{name}” was added")).to_be_visible()
        site.passwords[name] = PASSWORD

    analyst = sign_in("analyst")
    analyst.goto("/methods/")
    click(analyst, "link", "New method")
    analyst.get_by_label("Name").fill("Walked")
    analyst.get_by_label("Your target table").set_input_files(as_file("targets.csv", samples.TARGET_TABLE))
    click(analyst, "button", "Create the draft")
    analyst.get_by_role("link", name="Publish").first.click()
    analyst.get_by_role("button", name="Publish").click()
    expect(analyst.get_by_text("New runs get this version")).to_be_visible()
    page.goto("/")
    expect(page.get_by_text("Set up your laboratory")).to_have_count(0)


def officer(site, sign_in):
    page = sign_in("officer")
    page.set_viewport_size(TABLET)
    for case in ("2026/117", "2026/118"):
        page.goto("/")
        click(page, "link", "Register a seizure")
        for label, text in {
            "Case reference": case,
            "Title of a new case": "A bag in a car",
            "Seizure reference": f"{case}-1",
            "Seized on": "2024-05-01",
            "Seal number": "S-44",
            "Sample reference": f"{case}-1A",
        }.items():
            page.get_by_label(label).fill(text)
        page.get_by_label("Instrument's file").set_input_files(as_file("run.cdf", samples.run_bytes(samples.A)))
        click(page, "button", "Register")
        expect(page.get_by_text("Compared with")).to_be_visible(timeout=60_000)
    # The third page: the dashboard, the form, and now the links.
    expect(page.get_by_text("1 sample may come from the same batch")).to_be_visible()
    check_page(page)

    click(page, "link", "Seizure 2026/118-1")
    click(page, "link", "See or record custody")
    expect(page.get_by_text("Held by officer")).to_be_visible()
    page.get_by_label("Receiver").select_option(label="analyst")
    click(page, "button", "Record")
    expect(page.get_by_text("has not acknowledged it yet")).to_be_visible()
    check_page(page)

    page.set_viewport_size({"width": 1280, "height": 800})
    page.keyboard.press("/")
    page.keyboard.type("18-1a\n")
    click(page, "link", "2026/118-1A")
    click(page, "link", "Compare with 2026/117-1A")
    click(page, "link", "Draft a report")
    page.get_by_label("Customer").fill("The prosecutor")
    check_page(page)
    click(page, "button", "Save the draft")
    click(page, "button", "Submit for approval")
    expect(page.get_by_text("The report is submitted")).to_be_visible()


def analyst(site, sign_in):
    page = sign_in("analyst")
    page.get_by_role("link", name="Acknowledge").click()
    click(page, "button", "Record")
    expect(page.get_by_text("Held by analyst")).to_be_visible()

    click(page, "link", "Review")
    expect(page.locator("[data-row]")).to_have_count(3)
    check_page(page)
    for key in ("j", "j", "k", "Enter"):
        page.keyboard.press(key)
    for heading, outcome in (
        ("Profile of 2026/117-1A", "The profile is accepted"),
        ("Profile of 2026/118-1A", "The profile is accepted"),
        ("2026/117-1A and 2026/118-1A", "The link is confirmed"),
    ):
        expect(page.get_by_role("heading", name=heading)).to_be_visible()
        page.wait_for_load_state()
        page.keyboard.type("aAs it should be\n")
        expect(page.get_by_text(outcome)).to_be_visible()
        page.wait_for_load_state()
        page.keyboard.press("n")
    expect(page.get_by_text("Nothing awaits review")).to_be_visible()


def reviewer_and_auditor(site, sign_in):
    page = sign_in("reviewer")
    page.get_by_role("link", name="Draft ").click()
    click(page, "button", "Approve and issue")
    expect(page.get_by_text("is issued")).to_be_visible()
    check_page(page)
    with page.expect_download() as bundle:
        click(page, "link", "Disclosure bundle")
    checked = command("verify-bundle", bundle.value.path(), home=site.home)
    assert checked.returncode == 0, checked.stdout

    # From the finding itself, the figure that lies furthest from the data.
    click(page, "link", "See its source")
    page.get_by_role("row", name="Gamma").get_by_role("link").first.click()
    expect(page.get_by_role("heading", name="Gamma").first).to_be_visible()
    check_page(page)
    with page.expect_download() as raw:
        page.get_by_role("link", name="Raw file").click()
    assert raw.value.path().read_bytes().startswith(b"CDF")
    page.get_by_role("link", name="Events").click()
    expect(page.get_by_role("link", name="Profile extracted")).to_be_visible()
    check_page(page)

    click(page, "link", "Verify the trail")
    click(page, "button", "Verify now")
    expect(page.get_by_text("The trail holds")).to_be_visible()


WALKS = [administrator, officer, analyst, reviewer_and_auditor]


@pytest.mark.parametrize("walk", WALKS, ids=lambda walk: walk.__name__)
def test_the_walk_of_the(walk, after, site):
    after(walk)
    assert "Traceback" not in site.log.read_text()

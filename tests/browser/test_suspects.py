from playwright.sync_api import expect

from tests.browser.test_officer import as_file
from tests.chemometrics.suspects.runs import TABLE, cocaine_file


def test_from_a_suspect_table_to_a_confirmed_hit(site, sign_in):
    page = sign_in("analyst")
    page.goto("/suspect-lists/new/")
    page.get_by_label("Name").fill("Stimulants")
    page.get_by_label("Suspect table").set_input_files(as_file("stimulants.csv", TABLE))
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", name="Stimulants, version 1")).to_be_visible()

    page.goto(f"/samples/{site.sample('For LC-HRMS')}/")
    page.get_by_label("Kind of run").select_option("lchrms")
    page.get_by_label("Suspect list").select_option(label="Stimulants")
    page.locator("#runs input[type=file]").set_input_files(as_file("run.mzML", cocaine_file()))
    page.get_by_role("button", name="Upload").click()
    page.get_by_role("link", name="Cocaine").click(timeout=90_000)
    expect(page.locator(".plot[data-drawn]")).to_have_count(4)
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_role("listitem").filter(has_text="Confirmed")).to_be_visible()

"""An analyst's day, on the real sequence: from its plan and its folder to an issued report with a concentration."""

import io
import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from testbed.samples import table
from tests.browser.accessibility import check_page
from tests.browser.test_mending import click, sees

SEIZED = ["FL21/1010", "FL22/0210", "FL22/0049", "FL21/0927", "FL22/0190", "FL22/0155"]
PUBLISHED = 86.18


def press(page, keys):
    page.wait_for_load_state()
    with page.expect_navigation():
        page.keyboard.type(keys)


def test_the_real_sequence_goes_from_its_folder_to_a_report_with_a_concentration(site, sign_in, reference_data):
    folder = reference_data / "gcms" / "etizolam"
    site.method((folder / "targets.csv").read_bytes(), name="Etizolam")
    site.add_user("approver", "reviewer")
    rows = [["Prison", name, "2021-11-01" if name != SEIZED[-1] else "2022-03-01", name] for name in SEIZED]
    site.call("POST", "seizures/table/", files={"file": table(rows, ["case", "seizure", "seized_on", "sample"])})
    for name in SEIZED:
        seizure = site.call("GET", f"samples/?reference={name}")["results"][0]["seizure"]
        site.call("POST", "requests/", "officer", json={"seizure": seizure, "question": "How much is there?"})

    page = sign_in("analyst")
    page.goto("/sequences/")
    click(page, "link", "Plan a sequence")
    page.locator("#id_name").fill("Prison papers")
    page.get_by_label("Instrument").fill("GC-MS 1")
    for box in page.locator("[name=samples]").all():
        box.set_checked(box.locator("..").inner_text() in SEIZED)
    page.get_by_label("Calibrants").fill("\n".join(f"{n} ug/mL Etizolam" for n in (25, 50, 75, 100, 150, 200, 250)))
    page.get_by_label("Check standards").fill("40 ug/mL Etizolam\n125 ug/mL Etizolam")
    check_page(page)
    click(page, "button", "Make the plan")
    click(page, "button", "Copy the rows")
    sees(page, "Copied")
    check_page(page)
    sequence = page.url

    click(page, "link", "Upload its runs")
    page.get_by_label("Method").select_option(label="Etizolam")
    page.get_by_label("Choose a folder").set_input_files(folder)
    expect(page.locator("[data-summary]")).to_contain_text("24 to send", timeout=180_000)
    sees(page, "before the seizure on 2022-03-01")
    click(page, "button", "Upload")
    expect(page.locator("[data-summary]")).to_contain_text("24 done", timeout=300_000)
    runs = site.call("GET", f"runs/?sequence={sequence.split('/')[-2]}")["results"][::-1]
    roles = ["blank", *["calibrant"] * 7, *["blank", "check"] * 2, *["blank", "sample"] * 6]
    assert [(run["role"], run["instrument"]) for run in runs] == [(role, "GC-MS 1") for role in roles]

    page.goto(sequence)
    expect(page.get_by_text("still being analysed")).to_have_count(0, timeout=300_000)
    sees(page, "2 planned runs have not come yet")
    expect(page.locator(".heat").first.get_by_role("row", name="FL21/0927")).to_contain_text(
        re.compile(r"[78]\d\dk 61\d\.\d")
    )
    click(page, "link", "Standards")
    click(page, "button", "Save the concentrations")
    page.goto(sequence)
    page.locator(".doubts").get_by_role("link", name="curve to fix").click()
    click(page, "button", "Fix the curve")
    page.goto(sequence)
    check_page(page)
    press(page, "a\n")
    sees(page, "Results accepted")

    # No check standard follows the seizures, so each amount has a reservation and wants an analyst's own word.
    doubts = page.locator(".doubts a").all_inner_texts()
    assert "FL22/0155: Check its sample" in doubts
    for doubt in doubts:
        press(page, "n")
        if doubt.startswith("FL21/0927: Etizolam:"):
            press(page, "aThe checks before it passed\n")
    press(page, "n")
    sees(page, "You have been through all that is doubtful")
    expect(page.locator(".doubts a")).to_have_count(len(doubts) - 1)
    check_page(page)

    click(page, "link", "Report on FL21/0927")
    click(page, "button", "Save the draft")
    click(page, "button", "Submit for approval")
    sees(page, "The report is submitted")
    approver = sign_in("approver")
    approver.goto(page.url)
    click(approver, "button", "Approve and issue")
    sees(approver, "is issued")
    pdf = io.BytesIO(approver.request.get(f"{approver.url}pdf/").body())
    text = " ".join(" ".join(sheet.extract_text().split()) for sheet in PdfReader(pdf).pages)
    assert float(re.search(r"([\d.]+) ± [\d.]+ [µμ]g/mL", text)[1]) == pytest.approx(PUBLISHED, rel=0.07)
    verified = site.command("verify")
    assert verified.returncode == 0, verified.stdout

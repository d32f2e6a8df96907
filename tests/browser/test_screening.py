from playwright.sync_api import expect

from testbed import gcms
from testbed.running import wait_for
from tests.browser.accessibility import check_page


def test_an_upload_is_screened_and_an_analyst_confirms_the_hit(site, sign_in):
    entries = gcms.msp(gcms.entry(5, "Browserine"), gcms.entry(1, "Plasticiser"))
    started = site.call("POST", "libraries/", data={"name": "For the browser"}, files={"file": ("drugs.msp", entries)})
    version = site.finished(f"library-imports/{started['id']}/")["version"]
    sample, given = site.sample("To screen"), {"library": version, "sequence": "For the browser"}
    site.call("POST", "runs/", data=given | {"role": "blank"}, files={"file": gcms.run_bytes([(1, 60, 2e5)])})
    seizure = gcms.run_bytes([(1, 60, 3e5), (5, 90, 3e5)], 1)
    site.call("POST", "runs/", data=given | {"sample": sample}, files={"file": seizure})
    wait_for(lambda: site.call("GET", f"contents/?sample={sample}")["results"])

    page = sign_in("analyst")
    page.set_viewport_size({"width": 768, "height": 1024})
    page.goto(f"/samples/{sample}/")
    expect(page.get_by_text("Tentative: Browserine")).to_be_visible()
    page.get_by_role("link", name="Screening of").click()
    expect(page.get_by_role("row", name="Plasticiser")).to_contain_text("Removed")
    page.get_by_role("link", name="Compare the two runs").click()
    expect(page.locator(".plot[data-drawn]")).to_have_count(2)
    check_page(page)
    page.get_by_role("link", name="Screening of").click()
    check_page(page)
    page.get_by_role("link", name="Review the hits").click()
    expect(page.locator(".plot[data-drawn]")).to_have_count(2)
    check_page(page)
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_text("An analyst has confirmed it.")).to_be_visible()
    page.goto(f"/samples/{sample}/")
    expect(page.get_by_text("Confirmed: Browserine")).to_be_visible()

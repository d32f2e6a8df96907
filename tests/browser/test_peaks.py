import uuid

from playwright.sync_api import expect

from chemometrics.simulation.electropherograms import kit_table
from testbed.running import wait_for
from tests.screening.electropherograms.helpers import ladder_file, sample_file
from tests.screening.features.helpers import run_file


def test_an_analyst_loads_a_kit_and_reviews_the_named_peaks(site, sign_in):
    page, name, sample = sign_in("analyst"), uuid.uuid4().hex, site.sample("Swab")
    page.goto("/kits/new/")
    page.get_by_label("Kit file").set_input_files({"name": "kit.csv", "mimeType": "text/csv", "buffer": kit_table()})
    page.get_by_label("Name").fill(name)
    page.get_by_role("button", name="Load the kit").click()
    expect(page.get_by_role("heading", name=name)).to_be_visible()
    shared = {"kit": page.url.split("/")[-2], "sequence": name}
    runs = [
        site.call("POST", "runs/", data=shared | about, files={"file": data})["id"]
        for about, data in (({"sample": sample}, sample_file()), ({"role": "reference"}, ladder_file()))
    ]
    assert [site.finished(f"runs/{run}/")["status"] for run in runs] == ["done", "done"]

    page.goto(f"/samples/{sample}/")
    page.get_by_role("link", name="Peaks of").click()
    expect(page.get_by_text("3 of 4 loci show alleles")).to_be_visible()
    expect(page.locator(".plot[data-drawn]")).to_have_count(5)
    plot, span = page.locator(".plot .canvas").first, "plot => plot.layout.xaxis.range[1] - plot.layout.xaxis.range[0]"
    whole = plot.evaluate(span)
    plot.press("+")
    assert plot.evaluate(span) < 0.6 * whole
    page.locator("#review").get_by_label("Reason").fill("Clean")
    page.get_by_role("button", name="Accept").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Accepted")


def test_an_analyst_opens_the_map_and_confirms_a_feature(site, sign_in):
    about = {"sample": site.sample("Urine"), "kind": "lchrms"}
    run = site.call("POST", "runs/", data=about, files={"file": run_file()})["id"]
    (found,) = wait_for(lambda: site.call("GET", f"feature-maps/?run={run}")["results"])
    page = sign_in("analyst")
    page.goto(f"/feature-maps/{found['id']}/")
    expect(page.locator(".plot[data-drawn]")).to_have_count(2)
    page.get_by_role("table").get_by_role("link").first.click()
    expect(page.locator(".plot[data-drawn]")).to_have_count(2)
    page.get_by_label("Reason").fill("Not in the blank")
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Confirmed")

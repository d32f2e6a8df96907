import re

from playwright.sync_api import expect

from testbed import samples
from testbed.running import wait_for
from tests.browser.accessibility import check_page


def test_a_worker_makes_a_batch_that_is_followed_to_the_map_and_the_network(site, sign_in):
    method, uploaded = site.method(), [site.sample(name) for name in ("Mapped 1", "Mapped 2")]
    for run in [site.upload(sample, method, samples.run_bytes(samples.A)) for sample in uploaded]:
        site.finished(f"runs/{run}/")
    # The sample's page groups nothing itself.
    page = sign_in("analyst")
    wait_for(lambda: "/batches/" in page.request.get(f"/samples/{uploaded[0]}/").text().split("<main")[1], every_s=1)
    first, second = (site.call("GET", f"samples/{sample}/")["seizure"] for sample in uploaded)
    site.call("PATCH", f"seizures/{first}/", json={"latitude": 51.22, "longitude": 4.4})
    page.goto(f"/seizures/{second}/locate/?search=Den+Haag")
    page.get_by_role("button", name="Pick The Hague").click()

    page.get_by_role("link", name=re.compile(r"^Batch \d+")).click()
    page.get_by_role("button", name="Change").click()
    page.get_by_role("link", name="Confirm").click()
    page.get_by_label("Reason").fill("They agree")
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Confirmed")
    check_page(page)

    page.get_by_role("link", name="Map", exact=True).click()
    expect(page.locator(".annotation", has_text="Antwerp")).to_be_visible()
    for _ in range(4):
        page.locator(".plane .canvas").press("-")
    expect(page.locator(".annotation", has_text="London")).to_be_visible()
    page.go_back()
    page.get_by_role("link", name="Network", exact=True).click()
    expect(page.locator(".annotation", has_text="Batch")).to_be_visible()
    check_page(page)

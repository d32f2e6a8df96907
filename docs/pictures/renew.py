"""Take the tour's pictures again, from the simulated demo: `python -m docs.pictures.renew [HOME]`.

The demo takes some minutes to load. With HOME it is kept there, and the next run is quick.
"""

import io
import re
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from testbed.homes import new_home
from testbed.running import Running, wait_for

HERE = Path(__file__).parent
WIDTH = 1200
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SAMPLE = "SIM-01-1A"


def take(page: Page, name: str, height: int) -> None:
    """The top of the page, once its plots are drawn, in few colours so that the file is small."""
    page.set_viewport_size({"width": WIDTH, "height": height})
    page.wait_for_load_state("networkidle")
    for plot in page.locator(".plot").all():
        if (box := plot.bounding_box()) and box["y"] < height:
            plot.and_(page.locator("[data-drawn]")).wait_for()
    page.mouse.move(0, 0)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(HERE / f"{name}.png", optimize=True)


def follow(page: Page, link: str) -> None:
    page.locator("main").get_by_role("link", name=re.compile(link)).first.click()
    page.wait_for_load_state()


def officer(page: Page) -> None:
    page.goto(f"/search/?q={SAMPLE}")
    follow(page, f"^{SAMPLE}$")
    take(page, "sample", 790)
    sample = page.url
    follow(page, "^Compare with")
    take(page, "comparison", 1060)
    page.goto(sample)
    follow(page, "^See the batch")
    follow(page, "^Map$")
    take(page, "map", 880)


def analyst(page: Page) -> None:
    page.goto(f"/search/?q={SAMPLE}")
    follow(page, f"^{SAMPLE}$")
    page.locator("main a[href*='/peaks/']").first.click()
    take(page, "peak", 760)


def reviewer(page: Page) -> None:
    page.goto("/reports/")
    follow(page, r"^R-\d")
    take(page, "report", 515)


def main(home: Path) -> None:
    chromium = next(filter(None, map(shutil.which, ("chromium-headless-shell", "chromium", "google-chrome"))))
    with Running("demo", "--port", "0", home=home) as demo, sync_playwright() as playwright:
        wait_for(lambda: demo.process.poll() is not None or "Ctrl-C" in demo.log.read_text(), 1800, every_s=1)
        welcome = demo.log.read_text()
        if not (address := re.search(r"The demo is at (\S+)", welcome)):
            sys.exit(welcome)
        passwords = dict(re.findall(r"user: (\S+) +password: (\S+)", welcome))
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        for role in (officer, analyst, reviewer):
            page = browser.new_page(base_url=address[1])
            page.set_default_timeout(90_000)
            page.goto("/")
            page.get_by_label("Username").fill(role.__name__)
            page.get_by_label("Password").fill(passwords[role.__name__])
            page.keyboard.press("Enter")
            page.get_by_role("heading", name="Dashboard").wait_for()
            role(page)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else new_home())

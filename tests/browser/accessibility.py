from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect


def check_page(page):
    """Once its plots are drawn, axe-core finds nothing serious, and nothing sticks out at the side."""
    page.wait_for_load_state()
    expect(page.locator(".plot:not([data-drawn])")).to_have_count(0)
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    serious = [
        (fault["id"], fault["nodes"][0]["html"]) for fault in found if fault["impact"] in ("serious", "critical")
    ]
    assert serious == [], page.url
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url

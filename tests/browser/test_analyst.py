from dataclasses import replace

from playwright.sync_api import expect

from profiling.selectors.methods import starter_targets
from testbed import samples
from tests.browser.test_officer import as_file


def test_from_a_starter_to_a_published_method(sign_in):
    timed = [replace(target, rt_s=120.0 + 40 * place) for place, target in enumerate(starter_targets("heroin"))]
    page = sign_in("analyst")
    page.goto("/methods/new/")
    page.get_by_label("Name").fill("Heroin")
    page.get_by_label("Or a starter").select_option("heroin")
    page.get_by_role("button", name="Create the draft").click()
    expect(page.get_by_text("6 targets have no retention time yet")).to_be_visible()

    page.get_by_role("link", name="Find times in a reference run").click()
    reference = samples.run_bytes([3e5] * 5, 3e5, targets=timed, jitter_s=0)
    page.get_by_label("Reference run").set_input_files(as_file("reference.cdf", reference))
    page.get_by_role("button", name="Search the run").click()
    page.get_by_role("link", name="Confirm them on the plot").click(timeout=60_000)
    expect(page.locator(".plot[data-drawn]")).to_have_count(6)
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_role("row", name="Acetylcodeine")).to_contain_text("160.0")

    page.get_by_role("link", name="Publish").click()
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_text("New runs get this version")).to_be_visible()


def test_integration_limits_are_dragged_on_the_plot(site, sign_in):
    sample = site.sample("To review")
    site.finished(f"runs/{site.upload(sample, site.method(), samples.run_bytes(samples.A))}/")
    page = sign_in("analyst")
    page.goto(f"/samples/{sample}/")
    page.get_by_role("link", name="Alpha").click()
    box = page.locator(".plot[data-drawn] .nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 0.35 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.65 * box["width"], box["y"] + 50, steps=5)
    page.mouse.up()
    expect(page.get_by_label("From (s)")).not_to_have_value("", timeout=5000)
    assert 85 < float(page.get_by_label("From (s)").input_value()) < 96
    expect(page.get_by_label("Integrate between limits")).to_be_checked()
    page.get_by_label("Reason").fill("The tail belongs to it")
    page.get_by_role("button", name="Save as a new revision").click()
    expect(page.get_by_text("Saved as revision 2")).to_be_visible()
    expect(page.get_by_text("An analyst set this")).to_be_visible()

    drawing = page.locator(".plot[data-drawn] .main-svg").first
    before = drawing.bounding_box()
    page.set_viewport_size({"width": 600, "height": 900})
    expect(drawing).not_to_have_css("width", f"{before['width']:g}px")
    assert page.locator(".canvas").bounding_box()["height"] == drawing.bounding_box()["height"] == before["height"]

    page.get_by_role("link", name="Profile of To review").click()
    page.wait_for_load_state()
    page.keyboard.press("a")
    page.keyboard.type("As it should be\n")
    expect(page.get_by_text("The profile is accepted")).to_be_visible()


def test_a_table_is_previewed_and_imported(site, sign_in):
    site.method(name="For tables")
    page = sign_in("analyst")
    page.goto("/imports/")
    page.get_by_label("Method").select_option(label="For tables")
    rows = [["T1", *samples.A], ["T2", *samples.A[:5], ""], ["T3", *samples.B]]
    page.get_by_label("Profile table").set_input_files(as_file("old.csv", samples.table(rows)))
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("row", name="T2")).to_contain_text("not measured")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("3 profiles were imported")).to_be_visible()

    page.goto("/map/")
    page.get_by_label("Method").select_option(label="For tables, version 1")
    page.get_by_role("button", name="Draw").click()
    page.locator(".plot[data-drawn] .point").first.click(force=True)
    expect(page.get_by_role("heading", level=1)).to_contain_text("Sample T3")

from playwright.sync_api import expect

from tests.screening.libraries.helpers import ORTHO, OTHER, PARA, msp, noisy


def file(name, content):
    return {"name": name, "mimeType": "text/plain", "buffer": content}


def test_an_analyst_imports_a_library_and_tells_two_isomers_apart(site, sign_in):
    page = sign_in("analyst")
    page.goto("/libraries/new/")
    page.locator("#id_name").fill("Simulated isomers")
    records = [*noisy("Ortho", ORTHO, 6), *noisy("Para", PARA, 6), *noisy("Other", OTHER, 6)]
    page.get_by_label("Files of spectra").set_input_files(file("isomers.msp", msp(*records)))
    page.get_by_label("Records that share a name").check()
    # Other tests share this site, and their uploads are not to be screened.
    page.get_by_label("Screen with it by default").uncheck()
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_text("3 entries were imported.")).to_be_visible()
    page.get_by_role("link", name="Open Simulated isomers, version 1").click()
    version = page.url.split("/")[-2]
    page.get_by_role("link", name="Para").click()
    expect(page.locator(".plot[data-drawn]")).to_have_count(1)

    page.goto(f"/samples/{site.sample('Isomer')}/isomers/")
    page.get_by_label("Or files of its spectra").set_input_files(file("mine.msp", msp(*noisy("Mine", PARA, 4))))
    page.get_by_label("Library").select_option(version)
    page.get_by_role("button", name="Compare").click()
    expect(page.get_by_text("The spectra agree with Para, and with no other candidate.")).to_be_visible()
    expect(page.get_by_role("rowheader", name="134")).to_be_visible()
    expect(page.locator(".plot[data-drawn]")).to_have_count(2)
    page.get_by_role("checkbox", name="Para").uncheck()
    page.get_by_role("button", name="Compare").click()
    expect(page.get_by_text("Nearest to Ortho, but the spectra differ")).to_be_visible()

from playwright.sync_api import expect

from testbed import samples


def as_file(name, data):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": data}


def test_from_a_seizure_and_its_real_run_to_its_links(site, sign_in, reference_data):
    folder = reference_data / "gcms" / "propellant"
    method = site.method((folder / "targets.csv").read_bytes(), name="Propellant")
    for name in ("ELEY_2", "GECO_1"):
        run = site.upload(site.sample(f"Earlier {name}"), method, (folder / f"{name}_SUBTRACT.JDX").read_bytes())
        site.finished(f"runs/{run}/")

    page = sign_in("officer")
    page.get_by_role("link", name="Register a seizure").click()
    page.get_by_label("Case reference").fill("2024/118")
    page.get_by_label("Title of a new case").fill("Cartridges in a car")
    page.get_by_label("Seizure reference").fill("118-1")
    page.get_by_label("Seized on").fill("2024-05-01")
    page.get_by_label("Sample reference").fill("118-1A")
    page.get_by_label("Instrument's file").set_input_files(folder / "ELEY_1_SUBTRACT.JDX")
    page.get_by_label("Method").select_option(label="Propellant")
    page.get_by_role("button", name="Register", exact=True).click()

    expect(page.get_by_text("1 sample may come from the same batch")).to_be_visible()
    rows = page.locator("[data-links] tbody tr")
    expect(rows).to_contain_text(["Earlier ELEY_2", "Earlier GECO_1"])
    expect(rows).to_contain_text(["Linked", "Inconclusive"])
    expect(page.locator(".plot[data-drawn]")).to_have_count(2)

    chromatogram = page.get_by_role("group", name="Total ion current")
    width = "plot => plot.layout.xaxis.range[1] - plot.layout.xaxis.range[0]"
    whole = chromatogram.evaluate(width)
    chromatogram.press("+")
    assert abs(chromatogram.evaluate(width) - whole / 2) < 1

    page.get_by_role("link", name="Compare with Earlier ELEY_2").click()
    expect(page.get_by_text("These samples may come from the same batch")).to_be_visible()
    expect(page.locator(".plot[data-drawn]")).to_have_count(2)
    page.goto("/")
    expect(page.get_by_text("may share a batch with")).to_be_visible()


def test_many_files_are_matched_by_name_and_followed_live(site, sign_in):
    site.method(name="For many files")
    for reference in ("Drop/1", "Drop/2", "Drop/3", "Drop/4"):
        site.sample(reference)
    page = sign_in("officer")
    page.set_viewport_size({"width": 820, "height": 1100})
    page.get_by_role("link", name="Upload runs").click()
    page.get_by_label("Method").select_option(label="For many files")
    page.get_by_label("Choose files").set_input_files(
        [
            as_file("blank_1.cdf", samples.run_bytes([0] * 6)),
            as_file("drop_1.cdf", samples.run_bytes(samples.A)),
            as_file("drop_2 <b>.cdf", samples.run_bytes(samples.A)),
            as_file("drop_3.cdf", b""),
            as_file("vial 9.cdf", samples.run_bytes(samples.B)),
        ]
    )
    statuses = page.locator("[data-status]")
    tags = ["Ready", "Matched", "Matched by part of the name", "Matched", "No sample matches"]
    expect(statuses.locator(".tag")).to_have_text(tags)
    page.get_by_role("button", name="Upload", exact=True).click()
    expect(statuses).to_contain_text(["Done", "Done", "Done", "empty", "Say which sample"])
    page.get_by_label("Sample of vial 9.cdf").fill("Drop/4")
    page.get_by_role("button", name="Upload", exact=True).click()
    expect(page.locator("[data-summary]")).to_have_text("4 done, 1 failed")
    assert page.evaluate("document.documentElement.scrollWidth") <= 820
    page.get_by_role("link", name="Open the sample").first.click()
    expect(page.locator("[data-links] tbody tr").first).to_contain_text("Drop/2")


def test_a_folder_of_agilent_runs_is_taken_as_its_runs(site, sign_in, reference_data):
    page = sign_in("officer")
    page.goto("/runs/upload/")
    page.get_by_label("Choose a folder").set_input_files(reference_data / "gcms" / "vendor-report")
    expect(page.locator("[data-name]")).to_have_text([f"RAU-R505-0{number}.D/data.ms" for number in range(7)])


def test_a_masshunter_folder_is_zipped_on_its_way(site, sign_in, reference_data):
    site.method(name="For MassHunter")
    page = sign_in("officer")
    page.goto("/runs/upload/")
    page.get_by_label("Method").select_option(label="For MassHunter")
    page.get_by_label("Choose a folder").set_input_files(reference_data / "faults" / "masshunter-only.D")
    expect(page.locator("[data-summary]")).to_have_text("1 to send")
    page.get_by_label("Role of masshunter-only.D.zip").select_option("reference")
    page.get_by_role("button", name="Upload", exact=True).click()
    expect(page.locator("[data-summary]")).to_have_text("1 done")


def test_the_api_docs_can_be_browsed_without_a_network(sign_in):
    page = sign_in("officer")
    page.goto("/api/v1/docs/")
    expect(page.locator("[data-path='/api/v1/alerts/']")).to_be_visible()
    # Only the routes near the window are drawn.
    route = page.locator("[data-path='/api/v1/attachments/{id}/file/']")
    for heading in ("amount-reviews", "amounts", "appearances", "attachments"):
        page.locator(f"h3[data-tag='{heading}']").evaluate("one => one.scrollIntoView({behavior: 'instant'})")
    expect(route).to_be_visible()

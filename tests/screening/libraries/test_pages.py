from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from chemometrics.spectra import read_library
from screening.libraries.services.entries import change_entry
from testbed.lab import upload
from tests.screening.libraries.helpers import ORTHO, OTHER, PARA, RT_S, entry, imported, isomer_library, msp, run_of


def test_an_analyst_browses_edits_and_exports(lab):
    library, client = isomer_library(lab), lab.client(lab.analyst)
    first = library.current
    [row] = client.get(library.get_absolute_url(), {"search": "PAR"}).context["page"]
    given = {"name": "Para", "compound_class": "adulterant", "rt_s": "12,5", "synonyms": "One\r\nTwo"}
    page = client.post(reverse("edit-library-entry", args=[row.pk]), given, follow=True)
    assert (page.context["entry"].rt_s, page.context["entry"].as_entry().synonyms) == (12.5, ("One", "Two"))
    assert "has been changed since" in client.get(row.get_absolute_url()).text
    assert "earlier version" in client.get(first.get_absolute_url()).text
    download = client.get(reverse("export-library", args=[library.current.pk]), {"as": "jcamp"})
    assert download["Content-Disposition"] == 'attachment; filename="Isomers 2.jdx"'
    assert read_library(download.getvalue())[-1].compound_class == "adulterant"


def test_the_spectrum_that_was_shown_is_added(lab):
    library, client = isomer_library(lab), lab.client(lab.analyst)
    run = lab.upload(lab.sample("S"), run_of(OTHER))
    address = reverse("add-library-spectrum", args=[run.pk])
    assert address in client.get(run.get_absolute_url()).text
    assert "has no peak within" in client.get(address, {"rt_s": 5000}).text
    assert client.get(address, {"rt_s": RT_S}).context["matches"][0][0].name == "Other"
    given = {"library": library.pk, "name": "Other", "compound_class": "drug"}
    assert client.post(f"{address}?rt_s={RT_S}", given, follow=True).context["entry"].spectrum_count == 7


def test_queries_do_not_grow_with_the_rows(lab):
    library, client = isomer_library(lab), lab.client(lab.analyst)
    pages = ["/libraries/", library.get_absolute_url(), reverse("library-versions", args=[library.pk])]
    pages += [f"/api/v1/{name}/" for name in ("libraries", "library-imports", "library-versions", "library-entries")]

    def counts():
        for address in pages:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(address).status_code == 200
            yield len(queries)

    client.get("/")  # The first request also stamps the session.
    few = list(counts())
    imported(lab, msp(entry("A", ORTHO), entry("B", PARA)), into=library)
    imported(lab, msp(entry("A", ORTHO)), name="Second")
    change_entry(actor=lab.analyst, entry=library.current.entries.first(), rt_s=5.0)
    assert list(counts()) == few


def test_the_api_imports_searches_changes_and_compares(lab):
    api = lab.api(lab.analyst)
    files = [upload(msp(entry("Ortho", ORTHO))), upload(msp(entry("Para", PARA)))]
    started = api.post("/api/v1/libraries/", {"name": "Drugs", "file": files}).json()
    lab.work()
    started = api.get(f"/api/v1/library-imports/{started['id']}/").json()
    assert (started["status"], started["added"]) == ("done", 2)
    library = api.patch(f"/api/v1/libraries/{started['library']}/", {"is_default": True}).json()
    assert (library["version"], library["size"], library["is_default"]) == (started["version"], 2, True)

    version = f"/api/v1/library-versions/{started['version']}/"
    spectrum = {"mz": list(PARA), "intensity": list(PARA.values())}
    hits = api.post(f"{version}search/", spectrum, format="json").json()
    assert [hit["name"] for hit in hits] == ["Para", "Ortho"]
    compared = api.post(f"{version}compare/", {"spectra": [spectrum]}, format="json").json()
    assert (compared["enough_replicates"], len(compared["candidates"][0]["scores"])) == (False, 11)
    for bad in ({"mz": [1]}, {"mz": [-5, 1, 2, 3]}, {"intensity": [0] * 4}, {"intensity": ["nan"] * 4}):
        assert api.post(f"{version}search/", spectrum | bad, format="json").status_code == 400
    assert api.post(f"{version}compare/", {}, format="json").status_code == 400

    changed = api.patch(f"/api/v1/library-entries/{hits[0]['entry']}/", {"rt_s": 60}).json()
    assert (changed["supersedes"], changed["spectrum"], changed["spectra"]) == (hits[0]["entry"], spectrum, [spectrum])
    asked = {"spectra": [spectrum], "entries": [changed["id"]]}
    assert "entries" in api.post(f"{version}compare/", asked, format="json").json()
    listed = api.get("/api/v1/library-entries/", {"version": started["version"]}).json()["results"]
    assert [row["rt_s"] for row in listed] == [None, None]
    assert api.get(f"{version}export/?as=mgf").getvalue().count(b"BEGIN IONS") == 2


def test_the_api_takes_spectra_from_runs(lab):
    library, api, sample = isomer_library(lab), lab.api(lab.analyst), lab.sample("S")
    run = lab.upload(sample, run_of(OTHER))
    added = api.post("/api/v1/library-entries/", {"library": library.pk, "run": run.pk, "rt_s": RT_S, "name": "New"})
    assert (added.status_code, added.json()["spectrum"]["mz"]) == (201, list(OTHER))
    asked = {"sample": sample.pk, "rt_s": RT_S}
    compared = api.post(f"/api/v1/library-versions/{library.current.pk}/compare/", asked, format="json").json()
    assert [one["name"] for one in compared["candidates"]] == ["New", "Other"]
    address = f"/api/v1/library-entries/{added.json()['id']}/replicates/"
    more = api.post(address, {"file": upload(msp(entry("New", OTHER)))}).json()
    assert more["spectrum_count"] == 2
    assert api.post(f"/api/v1/library-entries/{more['id']}/withdraw/", {"reason": "Wrong"}).json()["withdrawn"]

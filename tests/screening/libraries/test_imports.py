import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from casework.models import AuditEvent
from casework.services.jobs import retry_job
from chemometrics.spectra import FORMATS, read_library
from samebatch.demo import libraries as demo
from screening.libraries.models import Library, LibraryEntry
from screening.libraries.selectors import default_version, index_of, version_choices
from screening.libraries.services.imports import import_new_library, run_import
from screening.libraries.services.libraries import export_version, update_library
from testbed.lab import upload
from tests.screening.libraries.helpers import ORTHO, OTHER, PARA, entry, imported, isomer_library, msp, names

GOOD = msp(entry("Ortho", ORTHO, rt_s=90.0), entry("Other", OTHER, compound_class="adulterant"))
BAD = b"Name: Short\nNum Peaks: 3\n41 10\n\n"


def test_an_import_makes_a_version_that_can_be_searched(lab):
    started = imported(lab, GOOD, is_default=True)
    version = started.version
    assert (started.job.state, started.added, version.size) == ("done", 2, 2)
    assert [(row.name, row.rt_s, row.compound_class) for row in version.entries] == [
        ("Ortho", 90.0, "unclassified"),
        ("Other", None, "adulterant"),
    ]
    assert (default_version(), version_choices()) == (version.pk, [(version.pk, "Drugs, version 1")])
    index, ids = index_of(version.pk)
    [match] = index.search(list(OTHER), list(OTHER.values()), top=1)
    assert LibraryEntry.objects.get(pk=ids[match.entry]).name == "Other"
    assert index_of(version)[0] is index


def test_bad_records_of_every_file_are_named_and_nothing_is_imported(lab):
    started = imported(lab, {"a.msp": BAD + GOOD, "b.msp": GOOD + BAD, "c.pdf": b"%PDF\0\1"}, is_default=True)
    assert started.job.state == "failed"
    line = GOOD.count(b"\n") + 1
    assert started.problems[:2] == [
        'a.msp: The record "Short" at line 1 declares 3 peaks but holds 1.',
        f'b.msp: The record "Short" at line {line} declares 3 peaks but holds 1.',
    ]
    assert started.problems[2].startswith("c.pdf: The file is not text")
    assert (LibraryEntry.objects.count(), default_version(), version_choices()) == (0, None, [])
    retry_job(actor=lab.analyst, job=started.job)
    lab.work()
    assert imported(lab, GOOD, name="drugs").library == started.library


def test_bad_records_can_be_listed_and_left_out(lab):
    started = imported(lab, BAD + GOOD, skip_bad_records=True, compound_class="internal marker")
    assert [row.compound_class for row in started.version.entries] == ["internal marker"] * 2
    assert started.problems == ['library.msp: The record "Short" at line 1 declares 3 peaks but holds 1.']


def test_a_second_import_adds_or_replaces_and_leaves_earlier_versions(lab):
    first = imported(lab, GOOD)
    second = imported(lab, msp(entry("Para", PARA)), into=first.library)
    assert "imported already" in imported(lab, GOOD, into=first.library).job.error
    third = imported(lab, GOOD, into=first.library, replace=True)
    run_import(third.job, lambda share, step: None)
    versions = [started.version for started in (first, second, third)]
    assert list(map(names, versions)) == [["Ortho", "Other"], ["Ortho", "Other", "Para"], ["Ortho", "Other"]]
    assert [version.size for version in first.library.versions.order_by("number")] == [2, 3, 2]
    assert LibraryEntry.objects.count() == 5


def test_only_one_library_is_the_default_and_names_are_not_shared(lab):
    first, second = imported(lab, GOOD, is_default=True), imported(lab, GOOD, name="More", is_default=True)
    assert [pk for pk, _ in version_choices()] == [second.version.pk, first.version.pk]
    update_library(actor=lab.analyst, library=first.library, is_default=True)
    assert default_version() == first.version.pk
    with pytest.raises(ValidationError, match="already a library"):
        imported(lab, GOOD, name="DRUGS")
    with pytest.raises(PermissionDenied):
        import_new_library(actor=lab.officer, name="Mine", files=[upload(GOOD)])


def test_an_export_has_every_replicate_and_says_that_it_is_simulated(lab):
    version = isomer_library(lab).current
    assert [row.spectrum_count for row in version.entries] == [6, 6, 6]
    for form in FORMATS:
        _, text = export_version(actor=lab.officer, version=version, form=form)
        records = read_library("".join(text).encode())
        assert [record.name for record in records] == ["Ortho"] * 6 + ["Para"] * 6 + ["Other"] * 6
        assert all("Simulated" in record.comment for record in records)
    assert AuditEvent.objects.filter(action="library.exported").count() == len(FORMATS)


def test_the_demos_library_says_that_it_is_simulated(lab):
    demo.load({"analyst": lab.analyst})
    library = Library.objects.get(simulated=True)
    entries = library.current.entries
    assert all("Simulated" in row.comment and row.spectrum_count == demo.REPLICATES for row in entries)
    marker = entries.get(compound_class="internal marker")
    assert (marker.spectrum.mz[marker.spectrum.intensity.argmax()], marker.relative_retention) == (57, 1)

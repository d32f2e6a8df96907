import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, transaction

from casework.models import AuditEvent, Job
from chemometrics.errors import InputError
from screening.libraries.models import LibraryEntry, SpectrumSource
from screening.libraries.services.entries import add_from_run, add_replicates, change_entry, withdraw_entry
from testbed.lab import upload
from tests.screening.libraries.helpers import ORTHO, RT_S, entry, imported, isomer_library, msp, names, noisy, run_of


def test_a_change_is_one_new_row_and_the_old_version_stays(lab):
    library = isomer_library(lab)
    first = library.current
    old = first.entries.get(name="Para")
    new = change_entry(actor=lab.analyst, entry=old, compound_class="adulterant", retention_index=1200.0)
    second = library.current
    assert change_entry(actor=lab.analyst, entry=new, name="Para") == new
    assert (LibraryEntry.objects.count(), second.number, second.size, new.spectrum_count) == (4, 2, 3, 6)
    assert [version.entries.get(name="Para").compound_class for version in (first, second)] == [
        "unclassified",
        "adulterant",
    ]
    with pytest.raises(ValidationError, match="changed or taken out since"):
        change_entry(actor=lab.analyst, entry=old, name="Stale")

    withdraw_entry(actor=lab.analyst, entry=new, reason="Impure standard")
    assert (names(library.current), library.current.size) == (["Ortho", "Other"], 2)
    assert names(second) == ["Ortho", "Other", "Para"]
    with pytest.raises(DatabaseError), transaction.atomic():
        LibraryEntry.objects.filter(pk=old.pk).update(name="Edited")


def test_changes_are_checked(lab):
    library = isomer_library(lab)
    row = library.current.entries.first()
    for field, value in {
        "rt_s": -1.0,
        "retention_index": float("inf"),
        "inchikey": "X",
        "cas": "5",
        "name": "",
    }.items():
        with pytest.raises(ValidationError) as refusal:
            change_entry(actor=lab.analyst, entry=row, **{field: value})
        assert list(refusal.value.message_dict) == [field]
    with pytest.raises(PermissionDenied):
        change_entry(actor=lab.officer, entry=row, name="Mine")
    Job.objects.update(state="running")
    with pytest.raises(ValidationError, match="import into this library is under way"):
        change_entry(actor=lab.analyst, entry=row, name="Later")
    assert library.current.number == 1


def test_replicates_come_from_files_but_none_twice(lab):
    row = imported(lab, msp(entry("Ortho", ORTHO))).version.entries.get()
    more = msp(*noisy("Whatever", ORTHO, 2))
    row = add_replicates(actor=lab.analyst, entry=row, files=[upload(more), upload(b"58\t999\n91\t310\n")])
    assert (row.name, row.spectrum_count, len(row.as_entry().replicates)) == ("Ortho", 4, 4)
    with pytest.raises(ValidationError, match="one spectrum twice"):
        add_replicates(actor=lab.analyst, entry=row, files=[upload(more)])


def test_a_spectrum_from_a_run_is_an_entry_and_then_a_replicate(lab):
    library, sample = isomer_library(lab), lab.sample("S", actor=lab.analyst, restricted=True)
    first, second = (lab.upload(sample, run_of(ORTHO)) for _ in range(2))
    asked = {"actor": lab.analyst, "library": library, "rt_s": RT_S + 3}
    row = add_from_run(run=first, name="New", compound_class="adulterant", **asked)
    assert dict(zip(*row.spectrum, strict=True)) == pytest.approx(ORTHO, abs=8)
    assert row.rt_s == pytest.approx(RT_S, abs=1.5)
    with pytest.raises(ValidationError, match="already holds this peak"):
        add_from_run(run=first, name="New", **asked)
    row = add_from_run(run=second, name="new", **asked)
    assert (row.name, row.compound_class, row.spectrum_count, library.current.size) == ("New", "adulterant", 2, 4)

    assert [SpectrumSource.objects.visible_to(user).count() for user in (lab.analyst, lab.officer)] == [2, 0]
    seen = AuditEvent.objects.visible_to(lab.officer).values_list("object_name", "after")
    assert first.file_name not in str(list(seen)) + lab.client(lab.officer).get(row.get_absolute_url()).text

    with pytest.raises(InputError, match="no peak within 6 s of 150 s"):
        add_from_run(run=first, name="Nothing", **asked | {"rt_s": 150.0})
    with pytest.raises(PermissionDenied):
        add_from_run(run=first, name="Mine", **asked | {"actor": lab.user("outsider", "analyst")})
    real = imported(lab, msp(entry("Ortho", ORTHO))).library
    with pytest.raises(ValidationError, match="only into a simulated library"):
        add_from_run(run=first, name="New", **asked | {"library": real})

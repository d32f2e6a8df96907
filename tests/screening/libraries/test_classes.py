import pytest
from django.core.exceptions import PermissionDenied

from chemometrics.tables import TableError
from screening.libraries.class_table import read_classes
from screening.libraries.selectors import with_classes
from screening.libraries.services.classes import class_from_table
from screening.libraries.services.entries import change_entry
from testbed.lab import upload
from tests.screening.libraries.helpers import ORTHO, entry, imported, msp


def test_a_table_classes_entries_by_name_number_or_synonym_and_can_be_loaded_back(lab):
    entries = [entry("Cocaine", ORTHO), entry("Diacetylmorphine", ORTHO, cas="561-27-3"), entry("Tridecane", ORTHO)]
    entries += [
        entry("Acetaminophen", ORTHO, synonyms=("Paracetamol", "White")),
        entry("Talc", ORTHO, synonyms=("White",)),
    ]
    version, analyst = imported(lab, msp(*entries)).version, lab.api(lab.analyst)

    def classes():
        return {row.name: (row.classed_as, row.schedule) for row in with_classes(version.entries)}

    def load(text, **more):
        return analyst.post("/api/v1/compound-classes/table/", {"file": upload(text.encode()), **more}).json()

    table = "Substance,Class,Schedule,CAS\ncocaine,Drug,II,\nHeroin,drug,I,561-27-3\n"
    table += "Paracetamol,cutting agent,-,\nWhite,drug,,"
    assert load(table, preview=True)["unmatched"] == ["White"]
    assert set(classes().values()) == {("unclassified", "")}
    assert load(table)["other_names"] == [["Heroin", "Diacetylmorphine"], ["Paracetamol", "Acetaminophen"]]
    classed = {"Cocaine": ("drug", "II"), "Diacetylmorphine": ("drug", "I"), "Acetaminophen": ("adulterant", "")}
    assert classes() == classed | dict.fromkeys(("Tridecane", "Talc"), ("unclassified", ""))
    assert load(analyst.get("/api/v1/compound-classes/export/").getvalue().decode())["changed"] == []
    assert load("name,class\nCOCAINE,precursor")["changed"] == ["Cocaine"]
    change_entry(actor=lab.analyst, entry=version.entries.get(name="Talc"), compound_class="diluent")
    assert (classes()["Cocaine"], classes()["Talc"]) == (("precursor", "II"), ("diluent", ""))
    found = analyst.get(f"/api/v1/library-entries/?version={version.pk}&compound_class=drug").json()["results"]
    assert [(row["name"], row["schedule"]) for row in found] == [("Diacetylmorphine", "I")]
    with pytest.raises(PermissionDenied):
        class_from_table(actor=lab.officer, file=upload(table.encode()))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("name,class\nCocaine,A", "A legal class goes under schedule"),
        ("name,class,schedule\nCocaine,,II", "A class is needed"),
        ("name,class\nCocaine,drug\ncocaine,other", "Row 2 says otherwise"),
        ("name,class,cas\nCocaine,drug,1950-02-03", "no CAS number"),
        ("name,schedule\nCocaine,II", "needs the columns"),
    ],
)
def test_an_unclear_table_is_refused(table, words):
    with pytest.raises(TableError, match=words):
        read_classes(table.encode())

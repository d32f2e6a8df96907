"""Two agencies may each have a case of one reference."""

import pytest

from casework.models import Case, Seizure
from casework.services import bulk, cases
from chemometrics.tables import TableError, read_seizures
from testbed.lab import upload
from testbed.samples import NAMES, A, table

HEADER = "case,seizure,seized_on,agency,case_agency\n"


@pytest.fixture
def police(lab):
    return cases.create_case(actor=lab.officer, reference="2026-1234", title="Van", agency="Police")


def register(lab, *rows):
    return bulk.register_table(actor=lab.officer, file=upload((HEADER + "\n".join(rows)).encode()))


def test_a_reference_is_unique_within_its_agency(lab, police):
    api, body = lab.api(lab.analyst), {"reference": "2026-1234", "title": "Parcel"}
    assert api.post("/api/v1/cases/", body | {"agency": "POLICE"}).status_code == 400
    customs = api.post("/api/v1/cases/", body | {"agency": "Customs"}).json()
    assert api.patch(f"/api/v1/cases/{customs['id']}/", {"agency": "Police"}).status_code == 400
    assert api.post("/api/v1/cases/", body).status_code == 201


def test_the_second_agency_is_not_led_into_the_case_of_the_first(lab, police):
    client = lab.client(lab.analyst)
    form = {"case": "2026-1234", "reference": "1", "seized_on": "2024-01-01", "agency": "Customs"}
    form |= {"samples-TOTAL_FORMS": 0, "samples-INITIAL_FORMS": 0}
    assert "is ambiguous" in client.post("/seizures/new/", form).content.decode()
    assert client.post("/seizures/new/", form | {"case_agency": "Customs", "title": "Parcel"}).status_code == 302
    assert "is ambiguous" in client.post("/seizures/new/", form | {"agency": ""}).content.decode()
    assert client.post("/seizures/new/", form | {"case": "2026-1234 (police)"}).status_code == 302
    assert sorted(Seizure.objects.values_list("case__agency", flat=True)) == ["Customs", "Police"]


def test_tables_refuse_an_ambiguous_reference_and_take_a_full_one(lab, police):
    register(lab, "2026-1234,1,2024-01-01,,Customs", "2026-1234,1,2024-02-02,,police")
    assert {str(seizure.case): seizure.seized_on.month for seizure in Seizure.objects.all()} == {
        "2026-1234 (Customs)": 1,
        "2026-1234 (Police)": 2,
    }
    with pytest.raises(TableError, match="ambiguous"):
        register(lab, "2026-1234,2,2024-01-01,Police,")

    header = ["sample", "case", *NAMES]
    assert "ambiguous" in lab.imported(table([["S", "2026-1234", *A]], header)).problems[0]["message"]
    bare = cases.create_case(actor=lab.officer, reference="2026-1234", title="Nobody's")
    lab.imported(table([["S", "2026-1234 (Police)", *A], ["T", f"2026-1234 #{bare.pk}", *A]], header))
    assert (lab.named("S").case, lab.named("T").case, Case.objects.count()) == (police, bare, 3)


@pytest.mark.parametrize(
    ("cells", "position"),
    [
        ("52.370;-4.895", (52.37, -4.895)),
        ("52,370;4,895 W", (52.37, -4.895)),
        ("33.9° S;18", (-33.9, 18)),
        (";", (None, None)),
    ],
)
def test_coordinates_are_read_as_they_are_typed(cells, position):
    (row,) = read_seizures(f"case;seizure;date;Lat;Lon\nC;1;2024-01-01;{cells}".encode())
    assert (row.latitude, row.longitude) == position


@pytest.mark.parametrize("cells", ["95;4", "52;", "52 E;4 N", "-52 S;4", "52°22';4"])
def test_doubtful_coordinates_are_refused(cells):
    with pytest.raises(TableError):
        read_seizures(f"case;seizure;date;latitude;longitude\nC;1;2024-01-01;{cells}".encode())

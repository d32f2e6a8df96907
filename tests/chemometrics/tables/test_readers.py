"""Target, profile and seizure tables."""

import csv
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chemometrics.tables import SeizureRow, TableError, read_profiles, read_seizures, read_targets, write_targets
from chemometrics.targets import Qualifier, Target

from .workbooks import xlsx


def places(read, text):
    with pytest.raises(TableError) as caught:
        read(text.encode())
    return [(problem.row, problem.column) for problem in caught.value.problems]


def test_targets():
    text = "Name;RT (min);Target ion;Qualifier 1;Ratio 1;Role;drug\nA;6,508;91,1;92;61 %;;x\nB;2;44;;;ISTD;x\n"
    assert read_targets(text.encode()) == [
        Target("A", 390.48, 91, (Qualifier(92, 0.61),)),
        Target("B", 120, 44, role="internal standard"),
    ]
    assert read_targets(b"name,target_ion\nA,91", require_times=False) == [Target("A", None, 91)]


def test_every_problem_of_a_target_table_is_reported():
    text = """name,role,rt_s,rt_min,target_ion,qualifier_1,ratio_1
        A,IS,61,1.0,91,,
        a,,60,,91,,
        C,IS,60,,91,,
        D,,60,2,91,,
        E,,60,,91,91,0.5
        F,,60,,91,92,
        G,,60,,91.5,92,61
        H,blank,,,91,,"""
    assert places(read_targets, text) == [
        *((3, "name"), (4, "role"), (5, "rt_min"), (6, "qualifier_1"), (7, "ratio_1")),
        *((8, "target_ion"), (8, "ratio_1"), (9, "role"), (9, "rt_s")),
    ]


@pytest.mark.parametrize("heading", ["rt_tolerance", "rt_tolerance_min", "qualifer_1", "groups", "rol", "ratio_1"])
def test_a_column_that_would_be_lost_is_refused(heading):
    assert places(read_targets, f"name,rt_s,target_ion,{heading}\nA,60,91,1") == [(1, heading)]


@given(st.floats(0.01, 5000), st.lists(st.floats(1e-6, 500), max_size=3), st.sampled_from(["=A", "1,2-Diol", "007"]))
def test_written_targets_read_back(rt_s, ratios, name):
    qualifiers = tuple(Qualifier(100 + index, ratio) for index, ratio in enumerate(ratios))
    targets = [Target(name, rt_s, 91, qualifiers, group="-g"), Target("S", None, 44, (), "internal standard", 2.125)]
    assert read_targets(write_targets(targets).encode(), require_times=False) == targets


@pytest.mark.parametrize(
    ("mark", "area"),
    [
        *((m, 0) for m in ("ND", "n.d.", "<LOD", "< 0.5", "0")),
        *((m, np.nan) for m in ("", "/", "NM", "n/a", "Not measured")),
    ],
)
def test_not_detected_is_kept_apart_from_not_measured(mark, area):
    profiles = read_profiles(f"sample,A,B\ns,{mark},2\n".encode())
    np.testing.assert_array_equal(profiles.areas, [[area, 2]])
    assert any("Blank" in warning for warning in profiles.warnings) == (mark == "")


def test_profile_problems_have_row_and_column():
    text = "sample,A,B,seized_on\ns,-1,2,\nt,1,oops,01/02/2024\n,-,1e999,\n"
    assert set(places(read_profiles, text)) == {(2, "A"), (3, "B"), (3, "seized_on"), (4, "A"), (4, "B"), (4, "sample")}


def test_a_row_of_totals_is_no_sample():
    assert places(read_profiles, "sample,A\ns,1\nTotal,1\n") == [(3, "sample")]


def test_sample_names_do_not_decide_the_decimal_mark():
    assert places(read_profiles, "sample;A\n1.1;1.234\n") == [(2, "A")]


def test_profiles_follow_the_given_compounds():
    data = xlsx(
        [["Sample", "Case", "seized on", "(-)-b", "extra", "Compound a"], ["007", 12, date(2024, 2, 1), 2, 9, 1]]
    )
    profiles = read_profiles(data, compounds=["Compound  A", "(+)-B", "(-)-B"])
    np.testing.assert_array_equal(profiles.areas, [[1, np.nan, 2]])
    assert (profiles.samples, profiles.cases, profiles.seized_on) == (("007",), ("12",), (date(2024, 2, 1),))
    assert '"extra"' in profiles.warnings[0]
    assert '"(+)-B"' in profiles.warnings[1]
    with pytest.raises(TableError, match="No column is one of"):
        read_profiles(data, compounds=["other"])


def test_labels_are_no_compounds():
    profiles = read_profiles(b"id,Lot,kind,A\n1,7,red,5\n2,7,blue,6", source_column="lot", require_sample=False)
    assert (profiles.compounds, profiles.sources, profiles.samples) == (("A",), ("7", "7"), ("", ""))
    assert '"id", "kind"' in profiles.warnings[0]


def test_real_tables_match_the_csv_module(reference_data):
    paths = sorted((reference_data / "tables").glob("*.csv"))
    assert paths
    for path in paths:
        profiles = read_profiles(path.read_bytes())
        rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
        names = [name for name in rows[0] if name.lower() not in ("sample", "source", "sample_name", "label")]
        marks = {"": "nan", "/": "nan", "ND": "0"}
        np.testing.assert_array_equal(
            profiles.areas, [[float(marks.get(row[n], row[n])) for n in names] for row in rows]
        )


def test_seizures():
    text = "Case;Seizure;Seized on;Quantity;Sample\n"
    text += "007;1.10;01/02/2024;1,50 kg;a\n007;1.10;01/02/2024;;b\n8;2;13/02/2024;;"
    assert read_seizures(text.encode()) == [
        SeizureRow(2, "007", "1.10", date(2024, 2, 1), quantity=Decimal("1.50"), quantity_unit="kg", sample="a"),
        SeizureRow(3, "007", "1.10", date(2024, 2, 1), sample="b"),
        SeizureRow(4, "8", "2", date(2024, 2, 13)),
    ]


def test_every_problem_of_a_seizure_table_is_reported():
    text = "case,seizure,seized_on,quantity,sample\nK,1,2024-02-01,,a\nK,1,2024-02-02,,a\n,2,,-1,\n"
    assert places(read_seizures, text) == [
        (3, "seized_on"),
        (3, "sample"),
        (4, "case"),
        (4, "seized_on"),
        (4, "quantity"),
    ]
    assert places(read_seizures, "case,seizure,seized_on,agncy\nK,1,2024-02-01,x") == [(1, "agncy")]

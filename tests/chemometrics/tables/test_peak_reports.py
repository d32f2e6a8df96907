import random

import numpy as np
import pytest

from chemometrics.suspects.tables import read_suspects
from chemometrics.tables import TableError, read_profiles, read_targets, write_targets
from chemometrics.targets import Target
from tests.chemometrics.formats.files import zipped
from tests.chemometrics.tables.workbooks import xlsx

TARGETS = [Target("Alpha", 360.0, 0), Target("Beta", 380.0, 0), Target("Standard", 600.0, 0, role="internal standard")]
LONG = b"""Peak report
Sample Name;Case;Compound Name;RT;Area %;Area (pA*s)
S1;K1;Alpha;6,0;1;1200,5
S1;K1;;6,1;1;77
S1;K1;Beta;6,3;1;<0,5
S2;K2;ALPHA;6,0;1;30
S2;K2;Standard;10,0;1;9000
"""
QUANT = b"""Sample,,,Alpha Results,,Qualifier (91) Results,D5 (ISTD) Results,Beta Method,Beta Results,D5 (ISTD) Results
Name,Data File,Type,RT,Resp.,Area,Resp.,Exp. Conc.,Resp.,Resp.
Cal 1,c.D,Cal,6.0,5,5,5,5,5,5
S1,a.D,Sample,6.0,1200.5,300,9000,,0,9000
,S2.D,Sample,,,,8000,,44,8000
"""


def results(name="S1", peaks=((6.01, 600), (6.2, 100), (10.0, 300))):
    text = f"[contents]\ncount=1\nName=,D:\\data\\{name}.D\n1=,INT FID1A.ch\n[INT FID1A.ch]\n"
    text += 'Header=,"Peak","R.T.","Area","Pct Total"\n'
    return (text + "".join(f"{n}=,{n},{time},{area},{area / 10}\n" for n, (time, area) in enumerate(peaks, 1))).encode()


def areas_of(data):
    table = read_profiles(data, targets=TARGETS)
    return dict(zip(table.samples, np.nan_to_num(table.areas, nan=-1).tolist(), strict=True))


def test_a_long_table_gives_a_profile_for_each_sample():
    assert areas_of(LONG) == {"S1": [1200.5, 0, -1], "S2": [30, -1, 9000]}
    table = read_profiles(LONG)
    assert (table.compounds, table.cases, table.limits[0, 1]) == (("Alpha", "Beta", "Standard"), ("K1", "K2"), 0.5)


def test_a_long_table_of_measurements_keeps_their_signs_and_units():
    data = b"sample,measurement,value,unit\nA,weight,0,mg\nA,offset,-1.5,mm\nB,weight,250,mg\n"
    table = read_profiles(data, absolute=True)
    assert (table.areas[0].tolist(), table.units) == ([0, -1.5], ("mg", "mm"))
    with pytest.raises(TableError, match="mixes the units"):
        read_profiles(data + b"C,weight,0.25,g\n", absolute=True)


@pytest.mark.parametrize("as_workbook", [False, True])
def test_a_quant_export_gives_its_samples_responses(as_workbook):
    data = xlsx([line.split(",") for line in QUANT.decode().splitlines()]) if as_workbook else QUANT
    assert areas_of(data) == {"S1": [1200.5, 0, 9000], "S2": [-1, 44, 8000]}


def test_chemstations_peaks_are_given_to_the_targets_by_time():
    expected = {"S1": [600, 0, 300], "S2": [0, 1000, 0]}
    both = [results(), results("S2", [(6.35, 1000)])]
    assert areas_of(b"".join(both)) == expected
    assert areas_of(zipped({f"{n}.D/RESULTS.CSV": data for n, data in enumerate(both)})) == expected
    assert read_profiles(results(), targets=TARGETS).limits[0, 1] == 100


def test_a_real_chemstation_report(reference_data):
    data = (reference_data / "gcms/vendor-report/RAU-R505-03.D/RESULTS.CSV").read_bytes()
    table = read_profiles(data, targets=[Target("a", 363.0, 91), Target("b", 618.0, 91)])
    assert (table.samples, table.areas.tolist()) == (("RAU-R505-3",), [[14727243, 3554840]])
    assert "not areas of target ions" in table.warnings[1]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (LONG + b"S1;K1;Alpha;6,0;1;5\n", "Row 8.*in row 3 too"),
        (LONG.replace(b";30", b";much"), 'Row 6, column "Area .pA.*not a number'),
        (QUANT.replace(b"Resp.", b"Conc."), "Resp"),
        (results().rsplit(b"3=", 1)[0], "some are missing"),
        (b"sample,Alpha\nS1,5 mg\nS2,6 g\n", "mixes the units"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_their_place(data, cause):
    with pytest.raises(TableError, match=cause):
        read_profiles(data, targets=TARGETS)


@pytest.mark.parametrize("data", [LONG, QUANT, results()], ids=["long", "quant", "chemstation"])
def test_damage_raises_only_table_errors(data):
    rng, refused = random.Random(2), 0
    for _ in range(200):
        damaged = bytearray(data)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(damaged))
            damaged[at : at + rng.randint(0, 2)] = rng.choice([*(bytes([b]) for b in b'",;\n\0\xff-e.9['), b"9" * 400])
        try:
            assert not (read_profiles(bytes(damaged), targets=TARGETS).areas < 0).any()
        except TableError:
            refused += 1
    assert refused > 20


@pytest.mark.parametrize(
    "text",
    [
        "name,rt_s,formula\nA,390.0 s,CH4",
        "name,RT,formula\nAlpha\0rest,6.5min,CH4",
        "name,rt_s,formula\n,-,\nA,390,CH4",
        "name;rt;formula\n;[min];\nA;6,5;CH4",
        "name,rt_min,formula\nunit,min,-\nA,6.5,CH4",
    ],
)
def test_a_time_may_have_its_unit_in_its_cell_or_under_the_header(text):
    assert [each.rt_s for read in (read_targets, read_suspects) for each in read(text.encode())] == [390, 390]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,rt_s\n,min\nA,6.5", "disagree"),
        ("name,rt_s\nA,6.5 mg", "no unit of time"),
        ("name,rt_s,ion\nA,390,91", "target_ion.* is missing"),
        ("name,rt_s,target_ion\nA,390,91\nB,400,", "Row 3"),
    ],
)
def test_a_doubtful_target_table_is_refused(text, cause):
    with pytest.raises(TableError, match=cause):
        read_targets(text.encode())


def test_targets_without_ions_and_measurements_are_read_back():
    measurements = read_targets("Name;Unit;Tolerance\nweight;mg;±12,5 mg\nδ13C;‰;\n".encode())
    assert [(each.role, each.unit, each.tolerance) for each in measurements] == [
        ("measurement", "mg", 12.5),
        ("measurement", "‰", None),
    ]
    assert [read_targets(write_targets(each).encode()) for each in (TARGETS, measurements)] == [TARGETS, measurements]

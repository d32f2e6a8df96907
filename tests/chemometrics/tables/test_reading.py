import pickle
import random
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chemometrics.tables import TableError, csv_lines, limits, read_profiles, read_seizures, read_table, read_targets

from .workbooks import ods, xlsx

CLEAN = "name,area\nCafé,1.5\nb,1234.25\n"


def column(*cells, separator=";"):
    text = f"key{separator}value\n" + "".join(f'k{separator}"{cell}"\n' for cell in cells)
    return [row["value"] for row in read_table(text.encode())]


@pytest.mark.parametrize(
    ("data", "rows"),
    [
        *((CLEAN.encode(encoding), (2, 3)) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        (CLEAN.replace("\n", "\r").encode(), (2, 3)),
        (CLEAN.replace(",", "\t").encode(), (2, 3)),
        ("sep=;\r\n NAME ; Area \r\nCafé;1,5\r\nb;1.234,25".encode(), (2, 3)),
        ("Results, May;;\nName:;all\n\n;Name;Area;;\n;Café;1,5;;\n;;;;\n;b;1 234,25;;\n".encode(), (5, 7)),
        ('name,area,\n"Café" ,"1,5",\nb, "1\'234.25"\n'.encode(), (2, 3)),
        (
            xlsx([["Cover"]], [[], ["Title"], [None, "Name", "Area"], [None, "Café", 1.5], [None, "b", "1234,25"]]),
            (4, 5),
        ),
        (ods([["name", "area"], ["Café", 1.5], ["b", 1234.25]]), (2, 3)),
    ],
    ids=lambda value: "",
)
def test_every_way_of_saving_gives_the_same_table(data, rows):
    table = read_table(data, expected=["name", "area"])
    assert [(row["name"].text, row["area"].number()) for row in table] == [("Café", 1.5), ("b", 1234.25)]
    assert table.row_numbers == rows


def test_the_legacy_code_page_is_the_callers():
    assert read_table("name\nКокаин".encode("cp1251"), legacy_encoding="cp1251").texts("name") == ("Кокаин",)


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["1,234", "0,5"], 1.234),
        (["1,234", "0.5"], 1234),
        (["1.234", "12,25"], 1234),
        (["1.234", "0.125"], 1.234),
        (["1,234", "1,234,567"], 1234),
        (["1,234E+03"], 1234),
        (["12,34,567.5"], 1234567.5),
        (["−1\u202f234,5"], -1234.5),
    ],
)
def test_the_table_decides_the_decimal_mark(cells, first):
    assert column(*cells)[0].number() == first


@pytest.mark.parametrize(
    "cells",
    [
        ["1,234"],
        ["1.234", "7"],
        ["1.234", "0.5", "0,5"],
        ["3.125", "0,5", "1234567"],
        ["1,23,4"],
        ["1_0"],
        ["inf"],
        ["1e999"],
        ["1 2"],
    ],
)
def test_doubtful_numbers_are_refused_by_place(cells):
    with pytest.raises(TableError, match=r'^Row 2, column "value"'):
        column(*cells)[0].number()


@pytest.mark.parametrize(
    "cells",
    [
        *(
            [text]
            for text in ("2024-02-01", "2024/2/1 13:05", "2024-02-01T23:00:00Z", "20240201", "1.2.24", "01-Feb-24")
        ),
        *([text] for text in ("February 1st, 2024", "Thu, 1 Feb 2024", "1. Februar 2024", "1 févr. 2024")),
        ["45323"],
        ["01/02/2024", "13/02/2024"],
        ["2/1/24 1:05 PM", "2/13/24"],
    ],
)
def test_dates(cells):
    assert column(*cells)[0].date() == date(2024, 2, 1)


@pytest.mark.parametrize(
    "cells", [["01/02/2024"], ["01/02/2024", "13/02/2024", "02/13/2024"], ["24-02-01"], ["2023-02-29"], ["Feb 2024"]]
)
def test_doubtful_dates_are_refused_by_place(cells):
    with pytest.raises(TableError, match=r'^Row 2, column "value"'):
        column(*cells)[0].date()


def test_spreadsheet_dates_merged_labels_and_failed_formulas():
    rows = [["case", "on", "x"], ["K", date(2024, 2, 1), b'<c r="{}" t="e"><f>1/0</f><v>#DIV/0!</v></c>']]
    rows.append([None, 45323, b'<c r="{}"><f>1+1</f><v/></c>'])
    table = read_table(xlsx(rows, after='<mergeCells><mergeCell ref="A2:A3"/></mergeCells>'))
    assert [(row["case"].text, row["on"].date()) for row in table] == [("K", date(2024, 2, 1))] * 2
    assert table.texts("x") == ("#DIV/0!", "#formula without a result")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n,,\n", "empty"),
        (b"name,Area,AREA \n1,2,3", "already has"),
        (b"name,area\na,1\nb,1,5\n", "Row 3: .*more cells"),
        (b'name,area\n"a,1\nb,2\n', "Row 2: .*not closed"),
        (b'name,area\n"a,1\nb,2\n"c,3\n', "not closed"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "neither text"),
        (b"name\n\x81", "cp1252"),
        ("name\nКокаин".encode("cp1251"), "code page"),
        ("name\nCafé\n".encode() + b"Caf\xe9", "not wholly UTF-8"),
        (b"a" + b",a" * limits.MAX_COLUMNS, "limit"),
        (b"a\n" * (limits.MAX_ROWS + 1), "limit"),
        (xlsx([["name"]])[:-30], "damaged"),
        (xlsx([["name"], ["a"]], [["name"], ["b"]]), "Sheet1.*Sheet2"),
        (xlsx([["name", b'<c r="XFD1048576"><v>1</v></c>']]), "limit"),
        (ods([["name"]], repeats=10**9), "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_their_cause(data, cause):
    with pytest.raises(TableError, match=cause) as caught:
        read_table(data, expected=["name"])
    assert pickle.loads(pickle.dumps(caught.value)).problems == caught.value.problems


def test_export_neutralises_text_but_not_numbers():
    rows = [["=1+1", "-2", -2, Decimal("-1.50"), float("nan"), "@a", "\tb", date(2024, 2, 1)]]
    assert list(csv_lines(["+a"], rows)) == ["\ufeff'+a\r\n", "'=1+1,'-2,-2,-1.50,,'@a,\"'\tb\",2024-02-01\r\n"]


@given(st.lists(st.tuples(*[st.text("=+-@'\"\t\r\n,;| aé1").map(lambda text: text + "z")] * 2), min_size=1))
def test_exported_text_reads_back(rows):
    table = read_table("".join(csv_lines(["a", "b"], rows)).encode())
    assert [(row["a"].text, row["b"].text) for row in table] == rows


@pytest.mark.parametrize(
    ("read", "data"),
    [
        (read_targets, b"name,rt_s,rt_min,target_ion,qualifier_1,ratio_1\nA,60,1.0,91,92,61%\nB,,2.5,44,,\n"),
        (read_profiles, b"sample;seized_on;A;B\ns;1.2.24;1,5;ND\nt;;<0,5;1.234\n"),
        (read_seizures, b"case,seizure,seized_on,quantity\n007,1,31/01/2024,1.5 g\n007,2,1 Feb 24,\n"),
        (read_profiles, xlsx([["sample", "A"], ["s", 1.5]])),
    ],
    ids=["targets", "profiles", "seizures", "xlsx"],
)
def test_damage_raises_only_table_errors(read, data):
    rng = random.Random(2)
    refused = 0
    tries = 60 if data.startswith(b"PK") else 400
    for _ in range(tries):
        damaged = bytearray(data)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(damaged))
            damaged[at : at + rng.randint(0, 2)] = rng.choice([*(bytes([b]) for b in b'",;\n\r\0\xff-e.9%'), b"9" * 30])
        try:
            read(bytes(damaged))
        except TableError:
            refused += 1
    assert refused > tries / 4

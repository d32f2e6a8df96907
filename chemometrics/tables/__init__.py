"""Tables as people really save them: CSV, TSV and spreadsheets in, safe CSV out."""

from chemometrics.tables.export import csv_lines
from chemometrics.tables.problems import Problem, TableError
from chemometrics.tables.profiles import ProfileTable, read_profiles
from chemometrics.tables.reading import read_table
from chemometrics.tables.seizures import SeizureRow, read_seizures
from chemometrics.tables.table import Cell, Row, Table
from chemometrics.tables.targets import read_targets, write_targets

__all__ = [
    "Cell",
    "Problem",
    "ProfileTable",
    "Row",
    "SeizureRow",
    "Table",
    "TableError",
    "csv_lines",
    "read_profiles",
    "read_seizures",
    "read_table",
    "read_targets",
    "write_targets",
]

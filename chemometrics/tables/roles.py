"""The `role` column of a profile table: which rows are samples, and which the control material."""

from chemometrics.tables.names import heading_key
from chemometrics.tables.problems import Problems, listed, quoted
from chemometrics.tables.table import Table

SAMPLE, CONTROL = "sample", "control"
_WORDS = {
    SAMPLE: ("", "sample", "samples", "unknown", "seizure"),
    CONTROL: ("control", "controls", "ctrl", "qc", "quality control", "control sample", "qc sample"),
    "blank": ("blank", "blanks", "blk", "solvent blank", "double blank", "matrix blank"),
    "reference": ("reference",),
    "calibrant": ("calibrant", "calibrator", "calibration", "cal", "standard", "std"),
    "check": ("check", "check standard", "ccv"),
}
ROLES = {heading_key(word): role for role, words in _WORDS.items() for word in words}
"""Each run's role, by the key of any word that an instrument or a person has for it."""


def read_roles(table: Table, column: str | None, problems: Problems, warnings: list[str]) -> list[str]:
    """A column of that name in which no row is a control, a blank or a calibrant is about something else."""
    texts = table.texts(column)
    known = {text: ROLES.get(heading_key(text)) for text in dict.fromkeys(texts)}
    strange = [text for text, role in known.items() if role is None]
    if not set(known.values()) - {SAMPLE, "reference", None}:
        if strange:
            warnings.append(f'No row has the role "control". These were read as samples: {listed(strange)}.')
        return [SAMPLE] * len(texts)
    for number, text in zip(table.row_numbers, texts, strict=True):
        if known[text] is None:
            problems.add(number, column, f"{quoted(text)} is no role. The roles are {', '.join(_WORDS)}.")
    roles = [known[text] or SAMPLE for text in texts]
    if others := [n for n, role in zip(table.row_numbers, roles, strict=True) if role not in (SAMPLE, CONTROL)]:
        warnings.append(f"Rows that are no samples, such as calibrants and blanks, were left out: {listed(others)}.")
    if SAMPLE not in roles:
        problems.add(None, column, "No row is a sample.")
    return roles

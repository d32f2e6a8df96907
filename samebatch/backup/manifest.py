"""What an archive says of itself. Every later release must go on reading each format that was ever written."""

import json
import re
from dataclasses import asdict, dataclass
from typing import Any

from chemometrics.errors import InputError

FORMAT = 2
NAME = re.compile(r"[A-Za-z0-9_]{1,255}")
KEY_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}")
SHA256 = re.compile(r"[0-9a-f]{64}")
_FOLDER = re.compile(r"(plain|age_[0-9a-f]{16})?")
_LABEL = re.compile(r"[\w .:+-]{1,100}", re.ASCII)


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[str]
    rows: int
    last_ids: dict[str, int]
    """The last number given out, for each column that counts by itself."""


@dataclass(frozen=True)
class Manifest:
    release: str
    made_at: str
    migrations: list[tuple[str, str]]
    tables: list[Table]
    keys: list[str]
    evidence_files: int
    missing_evidence: list[str]
    changed_evidence: list[str]
    """Files that no longer matched their hash when they were copied. They are kept as they were found."""
    evidence_folder: str = ""
    """Of an incremental backup: the part of the folder that has its other files. Format 1 has none."""

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables)

    def to_json(self) -> bytes:
        return json.dumps({"format": FORMAT, **asdict(self)}, indent=1).encode()

    @classmethod
    def from_json(cls, data: bytes) -> "Manifest":
        try:
            given = json.loads(data)
            release = _text(given["release"], _LABEL)
            if _count(given["format"]) > FORMAT:
                raise later_release(release)
            return cls(
                release=release,
                made_at=_text(given["made_at"], _LABEL),
                migrations=[(_text(app, NAME), _text(name, NAME)) for app, name in given["migrations"]],
                tables=[_table(table) for table in given["tables"]],
                keys=[_text(name, KEY_NAME) for name in given["keys"]],
                evidence_files=_count(given["evidence_files"]),
                missing_evidence=[_text(name, SHA256) for name in given["missing_evidence"]],
                changed_evidence=[_text(name, SHA256) for name in given["changed_evidence"]],
                evidence_folder=_text(given.get("evidence_folder", ""), _FOLDER),
            )
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            raise damaged("its manifest is not as Samebatch writes it") from error


def damaged(cause: str) -> InputError:
    return InputError(f"The backup is damaged: {cause}. Use another copy, or an earlier backup.")


def later_release(release: str) -> InputError:
    return InputError(f"The backup was made by a later Samebatch, {release}. Install that release or a newer one.")


def _table(given: Any) -> Table:
    return Table(
        name=_text(given["name"], NAME),
        columns=[_text(column, NAME) for column in given["columns"]],
        rows=_count(given["rows"]),
        last_ids={_text(column, NAME): _count(number) for column, number in given["last_ids"].items()},
    )


def _text(value: Any, pattern: re.Pattern[str]) -> str:
    if not pattern.fullmatch(value):
        raise ValueError(value)
    return value


def _count(value: Any) -> int:
    if type(value) is not int or not 0 <= value < 2**63:
        raise ValueError(value)
    return value

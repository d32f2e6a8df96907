"""Which characters the reports' font can print. One that it cannot is shown by its number, never dropped."""

import importlib.util
import unicodedata
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from fontTools.ttLib import TTFont

FACES = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")


def font_folder() -> Path:
    """DejaVu covers Latin, Greek and Cyrillic, and comes with Matplotlib, which is too slow to import for a path."""
    package: Any = importlib.util.find_spec("matplotlib")
    return Path(package.origin).parent / "mpl-data" / "fonts" / "ttf"


@cache
def _drawn() -> frozenset[int]:
    covered = []
    for face in FACES:
        with TTFont(font_folder() / face, lazy=True) as font:
            covered.append(frozenset(font.getBestCmap()))
    return frozenset.intersection(*covered)


def _can_print(character: str) -> bool:
    # Invisible characters, such as those that reverse the text after them, count as unprintable.
    return character == "\n" or (ord(character) in _drawn() and unicodedata.category(character)[0] != "C")


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\t", " ")


def _each_text(value: Any, change: Callable[[str], Any]) -> Any:
    if isinstance(value, dict):
        return {key: _each_text(part, change) for key, part in value.items()}
    if isinstance(value, list):
        return [_each_text(part, change) for part in value]
    return change(value) if isinstance(value, str) else value


def printable(value: Any) -> Any:
    """The same JSON data, with each unprintable character as [U+4E2D]."""
    return _each_text(value, lambda text: "".join(c if _can_print(c) else f"[U+{ord(c):04X}]" for c in _tidy(text)))


def unprintable_in(value: Any) -> list[str]:
    used: set[str] = set()
    _each_text(value, lambda text: used.update(_tidy(text)))
    return [f"U+{ord(c):04X} {unicodedata.name(c, '')}".strip() for c in sorted(used) if not _can_print(c)]

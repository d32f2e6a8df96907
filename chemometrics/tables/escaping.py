"""Keeps a spreadsheet from running text as a formula, in a way that reading undoes."""

import re

# Text that starts with apostrophes before such a character gets one more, or reading would take one of its own.
_DANGEROUS = re.compile(r"'*[=+\-@＝＋－＠\s]")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def escape(text: str) -> str:
    return "'" + text if _DANGEROUS.match(text) else text


def clean(text: str) -> str:
    """A cell's text without outer spaces, our apostrophe, or the ="007" that keeps leading zeros in Excel."""
    text = text.lstrip()
    if text.startswith("'") and _DANGEROUS.match(text):
        return text[1:]
    text = text.strip().strip("\u200b\ufeff").strip()
    return match[1].strip() if (match := _KEPT_AS_TEXT.fullmatch(text)) else text


def clean_row(cells: list[str]) -> list[str]:
    joined = "".join(cells)
    if "'" in joined or "=" in joined or not joined.isascii():
        return [clean(cell) for cell in cells]
    return list(map(str.strip, cells))

"""Make sure that the PDF, which is what people read, says what was checked."""

import logging
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pypdf import PdfReader

from casework.reporting.checking import Outcome, Passage

MOST_NAMED = 20
_NUMBERED = re.compile(r"\[\s*U\s*\+([0-9A-F\s]{4,14})\]")
_ENDS_IN_NUMBER = re.compile(r"(\d[.,/]?|[-−])$")
_GOES_ON = re.compile(r"[.,/]?\d|e[-+]\d")


def statements(document: dict[str, Any]) -> Iterator[Passage]:
    yield Passage("the report's number", (document["title"], document["number"]))
    for found in (*document["findings"], *document.get("remarks", ())):
        said = (one["text"] for one in found["statements"])
        # Between two statements stands at most the word “Opinion”.
        yield Passage(f"the finding “{found['title']}”", (found["title"], *said), 30)
    yield from (Passage(f"the reservation “{text[:60]}”", (text,)) for text in document["reservations"])


def check_paper(pdf: Path, passages: Sequence[Passage], outcome: Outcome) -> None:
    paper = Paper(text_of(pdf))
    readable = [one for one in passages if not _is_unreadable("".join(one.parts))]
    lacking = [one for one in readable if not paper.holds(one)]
    for one in lacking[:MOST_NAMED]:
        outcome.faults.append(
            f"The PDF does not say what was checked, for {one.what}: “{' … '.join(one.parts)[:300]}”."
        )
    if lacking[MOST_NAMED:]:
        outcome.faults.append(f"The PDF lacks {len(lacking) - MOST_NAMED:,} further passages.")
    if not lacking:
        outcome.checked.append(f"The PDF's text holds the report's findings and figures: {len(readable)} passages.")
    if unread := [one.what for one in passages if one not in readable]:
        outcome.cautions.append(
            f"Some of the PDF's script cannot be read back from it. Compare by eye: {'; '.join(unread)[:600]}."
        )


def text_of(pdf: Path) -> str:
    """Without what the PDF marks as page furniture, so that a passage can run on from one page to the next."""
    pieces: list[str] = []
    marked: list[bool] = []

    def follow(operator: bytes, operands: list[Any], *matrices: Any) -> None:
        if operator in (b"BMC", b"BDC"):
            marked.append(operands[0] == "/Artifact")
        elif operator == b"EMC":
            del marked[-1:]

    def keep(text: str, *where: Any) -> None:
        pieces.extend(() if any(marked) else (text, " "))

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    for page in PdfReader(pdf).pages:
        marked.clear()
        page.extract_text(visitor_operand_before=follow, visitor_text=keep)
    return "".join(pieces)


class Paper:
    """A PDF's text. Lines break anywhere, so spaces count only in telling where a number ends."""

    def __init__(self, text: str) -> None:
        self.spaced = _plain(text)
        self.places = [place for place, character in enumerate(self.spaced) if character != " "]
        self.text = self.spaced.replace(" ", "")

    def holds(self, passage: Passage) -> bool:
        reached, barriers = None, [_plain(barrier).replace(" ", "") for barrier in passage.barriers]

        def span(end: int) -> tuple[int, int]:
            met = (self.text.find(barrier, end, end + passage.gap) for barrier in barriers)
            return end, min((place for place in met if place >= 0), default=end + passage.gap)

        for part in filter(None, (_plain(part).replace(" ", "") for part in passage.parts)):
            spans = [(0, len(self.text))] if reached is None else list(map(span, reached))
            reached = {start + len(part) for first, last in spans for start in self._starts(part, first, last)}
        return reached != set()

    def _starts(self, part: str, first: int, last: int) -> Iterator[int]:
        while (first := self.text.find(part, first, last + len(part))) >= 0:
            before, after = self.places[first], self.places[first + len(part) - 1] + 1
            within = part[0].isdigit() and _ENDS_IN_NUMBER.search(self.spaced[max(before - 2, 0) : before])
            if not within and not (part[-1].isdigit() and _GOES_ON.match(self.spaced, after)):
                yield first
            first += 1


def _plain(text: str) -> str:
    """A character that the font lacks is printed as its number. Marks and signs that look alike share one glyph."""

    def character(found: re.Match[str]) -> str:
        number = int("".join(found[1].split()) or "0", 16)
        return chr(number) if number <= 0x10FFFF else found[0]

    parted = unicodedata.normalize("NFKD", _NUMBERED.sub(character, " ".join(text.split())))
    return " ".join("".join(c for c in parted if c.isspace() or unicodedata.category(c)[0] not in "MC").split())


def _is_unreadable(text: str) -> bool:
    """A PDF keeps glyphs in the order drawn. That loses right-to-left text, and accents with no letter of their own."""
    letters = unicodedata.normalize("NFC", text)
    return any(unicodedata.bidirectional(c) in ("R", "AL", "AN") or unicodedata.combining(c) for c in letters)

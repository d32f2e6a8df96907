"""What the commands print: results on standard output, everything else on standard error."""

import io
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from tabulate import tabulate


def spell_out_missing_letters() -> None:
    """A console or a file in a legacy code page lacks most letters. They print as \\u0416, and stop nothing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def print_json(result: object) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def print_table(rows: Iterable[Sequence[Any]], header: Sequence[str] = ()) -> None:
    print(tabulate([[printable(str(cell)) for cell in row] for row in rows], header, disable_numparse=True))


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def progress_lines() -> Callable[[float, str], None]:
    """Says each step once, with the share that was done when it began."""
    said: set[str] = set()

    def report(share: float, step: str) -> None:
        if step not in said:
            said.add(step)
            say(f"{share:4.0%} {step}")

    return report


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(letter if letter.isprintable() else "\N{REPLACEMENT CHARACTER}" for letter in text)

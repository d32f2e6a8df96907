"""Where the blanks, controls and standards of a sequence go."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from casework.models import Run, Sample


@dataclass(frozen=True)
class Pattern:
    """Standards and controls are given by name. A count of 0 puts blanks, or controls, at the two ends only."""

    calibrants: Sequence[str] = ()
    checks: Sequence[str] = ()
    controls: Sequence[str] = ()
    blank_every: int = 1
    controls_every: int = 10
    injections: int = 1
    prefix: str = ""


class Injection(NamedTuple):
    role: str
    sample: Sample | None = None
    material: str = ""


BLANK = Injection(Run.Role.BLANK)


def lay_out(pattern: Pattern, samples: Sequence[Sample]) -> list[Injection]:
    """Controls and check standards bracket the samples, and a blank parts each sample from what came before it."""
    bracket = [Injection(Run.Role.CHECK, None, name) for name in pattern.checks]
    bracket += [Injection(Run.Role.CONTROL, None, name) for name in pattern.controls]

    def is_due(done: int, every: int) -> bool:
        return done == 0 or (every > 0 and done % every == 0)

    def injections() -> Iterator[Injection]:
        yield BLANK
        yield from (Injection(Run.Role.CALIBRANT, None, name) for name in pattern.calibrants)
        for done, sample in enumerate(samples):
            if is_due(done, pattern.controls_every) and bracket:
                yield from (BLANK, *bracket, BLANK)
            if is_due(done, pattern.blank_every):
                yield BLANK
            yield from [Injection(Run.Role.SAMPLE, sample)] * pattern.injections
        yield from (BLANK, *bracket)

    laid = list(injections())
    return [one for place, one in enumerate(laid) if not (place and one == laid[place - 1] == BLANK)]

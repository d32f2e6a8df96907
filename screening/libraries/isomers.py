"""Compare replicate spectra with a library's candidates, and put the outcome into words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from chemometrics.spectra import Spectrum, mean_spectrum
from chemometrics.spectra.replicates import Differences, IsomerComparison, ReplicateSet, compare_isomers
from chemometrics.spectra.replicates.isomers import ENOUGH_OF_CANDIDATE, ENOUGH_OF_SAMPLE
from screening.libraries.models import LibraryEntry, LibraryVersion
from screening.libraries.selectors import search

OFFERED, MOST_CANDIDATES, CHOSEN_AT_FIRST = 10, 12, 5
# An entry is a candidate at first if a library search scores it within this of the best.
RIVALRY = 0.15
IONS_SHOWN = 12
# Very noisy replicates differ significantly from nothing. Under this cosine that is not called agreement.
LEAST_COSINE = 0.8


@dataclass(frozen=True)
class Row:
    entry: LibraryEntry
    spectra_used: int
    scores: dict[str, float | None]
    differs_at: list[int]
    """The m/z values at which the sample differs from it, the clearest first."""


@dataclass(frozen=True)
class Level:
    """An ion's intensity in a set of spectra, in per cent of the set's base peak."""

    mean: float
    deviation: float


@dataclass(frozen=True)
class Ion:
    """An m/z value that tells the best two candidates apart. `nearer` is the one that the sample is nearer to."""

    mz: int
    levels: tuple[Level, Level, Level]
    """In the sample, the best candidate and the second."""
    t_p: float
    ks_p: float
    nearer: LibraryEntry


@dataclass(frozen=True)
class Outcome:
    comparison: IsomerComparison
    rows: list[Row]
    ions: list[Ion]
    answer: str
    explanation: str


def likely_candidates(
    version: LibraryVersion, spectra: Sequence[Spectrum]
) -> tuple[list[LibraryEntry], list[LibraryEntry]]:
    """The entries that are worth offering, and those of them that a search cannot tell from its best."""
    found = search(version, mean_spectrum(spectra), OFFERED)
    if not found:
        raise ValidationError(_("No entry of this library shares an ion with these spectra."))
    rivals = [entry for entry, match in found if match.score >= found[0][1].score - RIVALRY]
    offered = [entry for entry, _match in found]
    return offered, offered[: min(max(len(rivals), 2), CHOSEN_AT_FIRST)]


def compare(spectra: Sequence[Spectrum], entries: Sequence[LibraryEntry]) -> Outcome:
    if len(entries) > MOST_CANDIDATES:
        raise ValidationError(_("Choose at most %(most)s candidates.") % {"most": MOST_CANDIDATES})
    comparison = compare_isomers(spectra, [entry.as_entry().spectra for entry in entries])
    rows = [
        Row(entries[one.place], len(one.spectra), one.scores, one.from_sample.masses[one.from_sample.telling].tolist())
        for one in comparison.candidates
    ]
    ions = _ions(comparison, comparison.between_best_two, rows) if comparison.between_best_two else []
    return Outcome(comparison, rows, ions, *_in_words(comparison, rows))


def _ions(comparison: IsomerComparison, between: Differences, rows: list[Row]) -> list[Ion]:
    sets = (comparison.sample, *(one.spectra for one in comparison.candidates[:2]))
    ions = []
    for column in between.telling[:IONS_SHOWN]:
        mz = int(between.masses[column])
        ours, first, second = (_level(spectra, mz) for spectra in sets)
        nearer = rows[abs(ours.mean - second.mean) < abs(ours.mean - first.mean)].entry
        ions.append(Ion(mz, (ours, first, second), float(between.t_p[column]), float(between.ks_p[column]), nearer))
    return ions


def _level(spectra: ReplicateSet, mz: int) -> Level:
    mean, deviation = 100 * spectra.moments[:, spectra.masses == mz].sum(axis=1) / np.max(spectra.moments[0])
    return Level(float(mean), float(deviation))


def _in_words(comparison: IsomerComparison, rows: list[Row]) -> tuple[str, str]:
    close = [row for row in rows if (row.scores["cosine"] or 0) >= LEAST_COSINE]
    agreeing = [row.entry.name for row in close if not row.differs_at]
    words: dict[str, Any] = {
        "best": rows[0].entry,
        "names": "; ".join(agreeing),
        "ions": ", ".join(map(str, rows[0].differs_at[:5])),
        "sample": ENOUGH_OF_SAMPLE,
        "candidate": ENOUGH_OF_CANDIDATE,
    }
    if not close or (rows[0] not in close and not rows[0].differs_at):
        answer = _("No candidate is a good match.") if not close else _("The spectra vary too much to decide.")
        why = _("The highest score is that of %(best)s, whose mean spectrum is unlike the sample's.")
    elif not comparison.enough:
        answer = _("Nearest to %(best)s, but there are too few replicates to tell isomers apart.")
        why = _(
            "That takes at least %(sample)s spectra of the sample and %(candidate)s of each candidate. "
            "Until then the candidates are in the order of their cosine."
        )
    elif not agreeing:
        answer = _("Nearest to %(best)s, but the spectra differ from every candidate's.")
        why = _(
            "They differ from the nearest at m/z %(ions)s. The compound may be none of these, or the amount, "
            "the tune or the background may not have been the library's."
        )
    elif len(agreeing) > 1:
        answer = _("The spectra do not decide between: %(names)s.")
        why = _("The sample differs from none of these at any m/z. Retention times or more replicates may decide.")
    elif rows[0].differs_at:
        answer = _("The scores and the single ions point to different candidates.")
        why = _("%(best)s scores highest but differs at m/z %(ions)s, while %(names)s differs at none.")
    elif len(rows) == 1:
        answer = _("The spectra agree with %(best)s.")
        why = _("They differ from it at no m/z. No other candidate was compared.")
    else:
        answer = _("The spectra agree with %(best)s, and with no other candidate.")
        why = _(
            "They differ from it at no m/z. Each of the others differs at one or more, or is unlike them as a whole."
        )
    return answer % words, why % words

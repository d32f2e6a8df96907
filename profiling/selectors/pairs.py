"""Two samples under one scoring: their figures, and what may be said of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from casework.templatetags.pages import figures
from chemometrics.arrays import Floats
from chemometrics.comparison import Agreement, Assessment, assess
from chemometrics.comparison.assessment import Finding, finding_of
from chemometrics.comparison.compounds import Part, agreements, parts
from chemometrics.profiles import Profiles
from chemometrics.provenance.coverage import Gap
from profiling import numerals, wording
from profiling.models import LinkDecision, LinkScore, Profile, QualityFlag, Scoring
from profiling.selectors import twins
from profiling.wording import Weight


@dataclass(frozen=True)
class Row:
    """`apart` is the ratio of two areas after scaling, or the difference of two measurements."""

    name: str
    part: Part
    values: list[str]
    apart: str
    words: str


@dataclass
class Link:
    """Two samples under one scoring. `stored` holds the score and verdict of each stored pair of their profiles."""

    scoring: Scoring
    mine: Sequence[Profile]
    theirs: Sequence[Profile]
    stored: list[tuple[float, bool]] = field(default_factory=list)
    decision: LinkDecision | None = None

    @classmethod
    def of_stored(cls, stored: LinkScore) -> "Link":
        return cls(stored.scoring, [stored.first], [stored.second], [(stored.score, stored.linked)])

    @property
    def sample(self) -> Any:
        return self.theirs[0].sample

    @property
    def pairs(self) -> int:
        return len(self.mine) * len(self.theirs)

    @property
    def pairs_over_threshold(self) -> int:
        return sum(linked for _, linked in self.stored)

    @property
    def over_threshold(self) -> bool:
        return self.pairs_over_threshold > 0

    @property
    def rejected(self) -> bool:
        return self.decision is not None and self.decision.verdict == LinkDecision.Verdict.REJECTED

    @property
    def confirmed(self) -> bool:
        """By an analyst who saw these very profiles and this scoring."""
        return self.decision is not None and not self.rejected and not self.decision_is_stale

    @cached_property
    def linked(self) -> bool:
        """A lead: over the threshold with all injections taken together, or confirmed under it."""
        if self.rejected or (self.stored and not self.over_threshold and not self.confirmed) or self.same_data:
            return False
        if self.pairs == 1 and self.over_threshold and not self._from_before:
            return True
        return self.measured_finding == "linked" or (self.confirmed and self.measured_finding == "supported")

    @property
    def finding(self) -> Finding:
        if self.linked or self.measured_finding != "linked":
            return "linked" if self.linked else self.measured_finding
        return finding_of(self.assessment.log10_lr, linked=False)

    @property
    def measured_finding(self) -> Finding:
        """Whatever an analyst has said."""
        return "not comparable" if self.obstacle else self.assessment.finding

    @cached_property
    def obstacle(self) -> str:
        """Why it is not comparable: as in `Assessment`, the `same data`, or an earlier extraction's `doubtful zero`."""
        if self.same_data:
            return "same data"
        return self.assessment.obstacle or ("doubtful zero" if self.scoring.calibration_id and self.doubtful else "")

    @cached_property
    def assessment(self) -> Assessment:
        return assess(self.scoring.scorer, *self.profiles)

    @property
    def score(self) -> float | None:
        """With replicates, the score of them all together: the best pair's would overstate."""
        return self.assessment.score

    @property
    def scores(self) -> dict[str, float | None]:
        return {self.scoring.measure: self.score} | {"tolerances" if self.absolute else "pearson": self.pearson}

    @property
    def absolute(self) -> bool:
        return self.scoring.version.absolute

    @cached_property
    def pearson(self) -> float | None:
        """The method's similarity: for measurements, their agreement within the tolerances."""
        score = self.scoring.version.similarity.compare(*self.profiles) if self.scoring.calibration_id else self.score
        return None if score is None or math.isnan(score) else score

    @property
    def outside_validation(self) -> bool:
        """A calibration says nothing of a profile that is unlike those it was validated on."""
        return self.obstacle == "unlike"

    @cached_property
    def weight(self) -> Weight | None:
        found = self.assessment
        return None if found.log10_lr is None or self.obstacle else Weight(found.log10_lr, found.at_bound)

    @property
    def words(self) -> wording.FindingWords:
        return wording.FINDINGS[self.finding]

    @property
    def caution(self) -> str:
        """Why there is no ratio, or why a similarity is in doubt."""
        if self.doubtful and self.obstacle in ("", "doubtful zero"):
            return wording.doubtful_zeros(self.doubtful)
        return str((wording.OBSTACLES_OF_MEASUREMENTS if self.absolute else wording.OBSTACLES).get(self.obstacle, ""))

    @cached_property
    def gaps(self) -> list[Gap]:
        """Where the instruments, or the correction for drift, are not as in the validation."""
        mine, theirs = ({profile.measured_in for profile in side} for side in (self.mine, self.theirs))
        return [] if self.same_data else self.scoring.coverage.gaps(mine, theirs)

    @property
    def not_covered(self) -> list[str]:
        return [wording.gap(gap) for gap in self.gaps]

    @cached_property
    def doubtful(self) -> list[str]:
        return [name for profile in (*self.mine, *self.theirs) for name in profile.doubtful_zeros]

    @cached_property
    def compounds(self) -> list[tuple[str, Agreement]]:
        """How each compound's areas compare, between the newest profile on each side. `parts` says what counts."""
        mine, theirs = self.features
        verdicts = agreements(self.scoring.scorer, mine[0], theirs[0])
        return list(zip(self.scoring.version.feature_names, verdicts, strict=True))

    @cached_property
    def parts(self) -> list[tuple[str, Part]]:
        """The part that each compound plays, between the newest profile on each side."""
        return list(zip(self.scoring.version.feature_names, parts(self.scoring.scorer, *self.profiles), strict=True))

    @cached_property
    def agreeing(self) -> list[str]:
        return [name for name, part in self.parts if part.role == "agrees"]

    @cached_property
    def differing(self) -> list[str]:
        return [name for name, part in self.parts if part.role in ("differs", "missing")]

    @property
    def compared(self) -> int:
        return len(self.agreeing) + len(self.differing)

    @cached_property
    def left_out(self) -> list[str]:
        """The compounds outside the validated range, in any injection of either sample."""
        return [self.scoring.version.feature_names[place] for place in self.assessment.left_out]

    @property
    def remarks(self) -> list[str]:
        """On each compound that is outside the range or missing, with both its values."""
        names = [str(side[0].sample) if side[0].sample_id else "" for side in (self.mine, self.theirs)]
        left_out = self.left_out
        named = [(name, part) for name, part in self.parts if name in left_out or part.role == "missing"]
        return [wording.remark(name, part, names, self.units.get(name)) for name, part in named]

    @cached_property
    def units(self) -> dict[str, str]:
        """Of each measurement. Compounds have none."""
        return dict(zip(self.scoring.version.feature_names, self.scoring.version.units, strict=False))

    @property
    def rows(self) -> list[Row]:
        """The table of the two samples, as the page and the report show it."""
        roles, rows = wording.ROLES_OF_MEASUREMENTS if self.absolute else wording.ROLES, []
        for name, part in self.parts:
            unit = self.units.get(name)
            values = [numerals.value(*pair, unit) for pair in zip(part.areas, part.limits, strict=True)]
            apart = figures(part.difference, 4) if self.absolute else figures(part.fold, 3)
            rows.append(Row(name, part, values, apart, str(roles[part.role])))
        return rows

    @property
    def own_flags(self) -> list[QualityFlag]:
        return [flag for profile in self.mine if profile.pk for flag in profile.standing_flags]

    @property
    def their_flags(self) -> list[QualityFlag]:
        return [flag for profile in self.theirs for flag in profile.standing_flags]

    @cached_property
    def same_data(self) -> bool:
        """One run under two names matches itself perfectly, and that is no link between seizures."""
        return any(twins.same_data(own, other) for own in self.mine if own.pk for other in self.theirs)

    @property
    def profile_ids(self) -> list[int]:
        return sorted(profile.pk for profile in (*self.mine, *self.theirs))

    @property
    def decision_is_stale(self) -> bool:
        """Whether the profiles or the scoring have changed since the analyst looked."""
        seen = self.decision and (self.decision.scoring_id, self.decision.profile_ids)
        return seen is not None and seen != (self.scoring.pk, self.profile_ids)

    @cached_property
    def features(self) -> tuple[Floats, Floats]:
        features_of = self.scoring.version.features_of
        return features_of([p.areas for p in self.mine]), features_of([p.areas for p in self.theirs])

    @cached_property
    def profiles(self) -> tuple[Profiles, Profiles]:
        """`features` with their limits."""
        mine, theirs = ([(p.areas, p.limits) for p in side] for side in (self.mine, self.theirs))
        return self.scoring.version.pretreated(mine), self.scoring.version.pretreated(theirs)

    @property
    def _from_before(self) -> bool:
        """Whether what is stored may rest on a zero that was taken for a measurement."""
        ends = (*self.mine, *self.theirs)
        return self.scoring.superseded or any(p.run_id and not np.all(p.areas) and p.limits is None for p in ends)

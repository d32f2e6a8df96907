"""Two samples as a report compares them."""

from dataclasses import dataclass
from functools import cached_property

from django.db.models import Max
from django.utils.translation import gettext as _

from casework.models import Sample
from profiling import numerals
from profiling.models import Profile, Search
from profiling.selectors.links import Link, in_search


@dataclass
class Comparison:
    sample: Sample
    other: Sample
    link: Link

    @property
    def title(self) -> str:
        apart = self.sample.case != self.other.case
        first, second = (
            _("%(sample)s (case %(case)s)") % {"sample": end, "case": end.case} if apart else end
            for end in (self.sample, self.other)
        )
        return _("Samples %(first)s and %(second)s") % {"first": first, "second": second}

    @property
    def profiles(self) -> list[Profile]:
        return [*self.link.mine, *self.link.theirs]

    @property
    def similarity(self) -> str:
        return numerals.similarity(self.link.pearson)

    @property
    def linked(self) -> bool:
        """By the figure that the report states, which takes all replicates together."""
        return self.link.measured_finding == "linked"

    @cached_property
    def searched(self) -> int:
        """To date. Under a scoring that is being replaced, the larger of the two profiles' own searches."""
        scoring = self.link.scoring
        then = Search.objects.filter(profile__in=self.profiles, scoring=scoring).aggregate(most=Max("searched"))["most"]
        own = min(len(self.link.mine), len(self.link.theirs))
        return max(then or 0, in_search(scoring) - own if scoring.active else 0)

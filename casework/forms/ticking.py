"""A draft's samples, results and links, ready to tick."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext as _

from casework.models import Report, Sample, User
from casework.registry.sections import Offer
from casework.selectors.reports import offered


@dataclass(frozen=True)
class Box:
    value: str
    ticked: bool
    sample: Sample
    offer: Offer | None = None


class Ticks:
    """A new draft has its samples and their results ticked. A link cites another sample, so it is left to be chosen.

    The page sends back what it showed, so that a result that came meanwhile is not taken for one that was unticked.
    """

    def __init__(self, data: QueryDict | None, user: User, samples: Sequence[Sample], report: Report) -> None:
        self.shown = set(data.getlist("shown")) if data else set()
        self.given, self.report = set(data.getlist("ticked")) if data else set(), report
        self.rows = [
            (self._box(one.sample), [self._box(one.sample, offer) for offer in one.offers])
            for one in offered(user, samples)
        ]
        self.boxes = [box for own, others in self.rows for box in (own, *others)]

    def _box(self, sample: Sample, offer: Offer | None = None) -> Box:
        report = self.report
        if offer is None:
            value, ticked = f"sample:{sample.pk}", not report.pk or sample.pk in report.sample_ids
        elif offer.other:
            value = f"link:{sample.pk}:{offer.other.pk}"
            ticked = {sample.pk, offer.other.pk} in map(set, report.comparisons)
        else:
            value, ticked = f"{offer.section}:{sample.pk}", sample.pk not in report.left_out.get(offer.section, ())
        return Box(value, value in self.given if value in self.shown else ticked, sample, offer)

    def has(self, row: Sequence[Sample]) -> bool:
        """Whether a sample, or a pair, has a box."""
        ids = [":".join(str(sample.pk) for sample in order) for order in (row, row[::-1])]
        return any(box.value in (f"{kind}:{one}" for kind in ("sample", "link") for one in ids) for box in self.boxes)

    def add_to(self, typed: dict[str, Any]) -> dict[str, Any]:
        """The comparisons and samples that were typed, with those that were ticked."""
        if not self.shown:
            return typed
        if self.given - {box.value for box in self.boxes}:
            raise ValidationError(
                _("A sample, result or link that you ticked no longer stands. Look at the list again.")
            )
        ticked = [box for box in self.boxes if box.ticked and box.value in self.shown]
        pairs = [[box.sample, box.offer.other] for box in ticked if box.offer and box.offer.other]
        samples = [box.sample for box in ticked if not box.offer]
        if not (pairs or samples or any(typed.values())):
            raise ValidationError(_("Tick or name at least one sample."))
        left_out: dict[str, list[int]] = {}
        for box in self.boxes:
            if box.offer and not box.offer.other and not box.ticked:
                left_out.setdefault(box.offer.section, []).append(box.sample.pk)
        return {
            "comparisons": pairs + typed["comparisons"],
            "samples": samples + typed["samples"],
            "left_out": left_out,
        }

"""The report's section on untargeted detection: the features that an analyst has confirmed, and the tallest others."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from casework.models import Run, Sample, User
from casework.registry.sections import (
    Block,
    Cell,
    Conclusion,
    Finding,
    Heading,
    Offer,
    Paragraph,
    Scope,
    Section,
    Table,
    Traced,
    Undecided,
)
from casework.reporting.people import name_of
from screening.features import wording
from screening.features.models import FeatureDecision, FeatureMap
from screening.features.packing import feature_at
from screening.features.recomputing import SECTION, cells
from screening.features.selectors import Window, maps_for, places_in, verdicts_of

MOST_UNDECIDED = 10


class _Mapped:
    """A run has thousands of features, none of which names a substance. So all that are undecided count as weak."""

    def __init__(self, feature_map: FeatureMap) -> None:
        self.map, self.verdicts = feature_map, verdicts_of(feature_map)
        self.confirmed = [word for _place, word in sorted(self.verdicts.items()) if word.verdict == "confirmed"]
        self.undecided = [place for place in places_in(feature_map, Window(), alone=True) if place not in self.verdicts]
        self.listed = [*(word.place for word in self.confirmed), *self.undecided[:MOST_UNDECIDED]]
        self.title = _("Unidentified peaks in sample %s") % feature_map.run.sample
        self.title += _(" (simulated)") if feature_map.simulated else ""

    def finding(self) -> Finding:
        count, url = len(self.confirmed), self.map.get_absolute_url()
        found = ngettext("An analyst confirmed %d feature.", "An analyst confirmed %d features.", count) % count
        said = [Paragraph(f"{found if count else _('No analyst has confirmed a feature.')} {wording.SCOPE}", url=url)]
        if self.undecided:
            text = _("Features that no analyst has evaluated: %s. The pages behind list the tallest.")
            said.append(Paragraph(text % f"{len(self.undecided):,}", moving=True))
        return Finding(self.title, said, "result" if count else "open")

    def blocks(self) -> list[Block]:
        header = ["m/z", _("Time (s)"), _("Polarity"), _("Area (counts × s)"), _("Probability"), _("Analyst's note")]
        rows: list[list[Cell]] = []
        for place in self.listed:
            feature, word = feature_at(self.map.features, place), self.verdicts.get(place)
            mz, rt_s, *figures = cells(asdict(feature))
            note = f"{word.reason} ({name_of(word.analyst)})" if word else _("Not evaluated")
            url, polarity = reverse("feature", args=[self.map.pk, place]), str(wording.POLARITIES[feature.polarity])
            rows.append([Traced(mz, url), rt_s, polarity, *figures, note])
        table = [Table(header, rows, numbers=(0, 1, 3, 4))] if rows else []
        return [Heading(f"{self.title}: {self.map.run}"), Paragraph(wording.answer(self.map)), *table]

    def conclusion(self, word: FeatureDecision) -> Conclusion:
        named = {"feature": wording.name_of(feature_at(self.map.features, word.place)), "sample": self.map.run.sample}
        return Conclusion(str(word), _("the feature %(feature)s is confirmed in sample %(sample)s") % named, word.at)

    def waiting(self) -> Undecided:
        named = {"count": f"{len(self.undecided):,}", "sample": self.map.run.sample}
        text = _("Unidentified LC-HRMS peaks in sample %(sample)s: %(count)s") % named
        return Undecided(str(self.map), text, self.map.get_absolute_url(), strong=False)

    def disclosed(self) -> dict[str, Any]:
        return {
            "sample": str(self.map.run.sample),
            "file": self.map.run.file.sha256,
            "software_version": self.map.software_version,
            "conditions": self.map.conditions,
            "probable": self.map.probable,
            "features": [asdict(feature_at(self.map.features, place)) for place in self.listed],
        }


def compose(scope: Scope) -> Section | None:
    maps = list(map(_Mapped, _maps(scope.user, scope.samples)))
    if not maps:
        return None
    method = _(
        "Every ion of the run was searched for peaks, each against drift and chemical noise. The probability is "
        "that of a peak. Listed are the features that an analyst has confirmed, and the %s tallest that none has "
        "evaluated, apart from isotopes and satellites."
    )
    confirmed = [word for one in maps for word in one.confirmed]
    return Section(
        title=_("Untargeted detection"),
        findings=[one.finding() for one in maps],
        blocks=[Paragraph(method % MOST_UNDECIDED), *(block for one in maps for block in one.blocks())],
        basis={str(word): word.verdict for word in confirmed},
        runs=[one.map.run for one in maps],
        reservations=[f"{one.title}: {warning}" for one in maps for warning in one.map.warnings],
        disclosed={"maps": [one.disclosed() for one in maps]},
        conclusions=[one.conclusion(word) for one in maps for word in one.confirmed],
        undecided=[one.waiting() for one in maps if one.undecided],
        analysts=[word.analyst for one in maps for word in one.verdicts.values()],
        quotations=[word.reason for word in confirmed],
    )


def offers(user: User, samples: Sequence[Sample]) -> list[Offer]:
    by_sample = {feature_map.run.sample_id: feature_map for feature_map in _maps(user, samples)}
    text = _("Unidentified LC-HRMS peaks")
    return [Offer(SECTION, sample, text, one.get_absolute_url()) for sample, one in by_sample.items() if sample]


def _maps(user: User, samples: Sequence[Sample]) -> list[FeatureMap]:
    own = maps_for(user).filter(run__sample__in=samples, run__voided_at=None, run__role=Run.Role.SAMPLE)
    return list(own.order_by("run__sample", "run"))

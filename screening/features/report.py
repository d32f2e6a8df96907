"""The report's section on untargeted detection: the features that an analyst has confirmed."""

from dataclasses import asdict

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from casework.reporting.sections import Block, Cell, Finding, Heading, Paragraph, Scope, Section, Table, Traced
from casework.templatetags.pages import probability
from screening.features import wording
from screening.features.models import FeatureDecision
from screening.features.packing import feature_at
from screening.features.selectors import maps_for, verdicts_of


def compose(scope: Scope) -> Section | None:
    method = _(
        "Every ion of the run was searched for peaks, each against drift and chemical noise. The probability is "
        "that of a peak. Only the features that an analyst has confirmed are listed."
    )
    header = ["m/z", _("Time (s)"), _("Polarity"), _("Area (counts × s)"), _("Probability"), _("Analyst's note")]
    blocks: list[Block] = [Paragraph(method)]
    findings, runs, basis, disclosed = [], [], {}, {}
    maps = maps_for(scope.user).filter(run__sample__in=scope.samples, run__voided_at=None)
    for feature_map in maps.order_by("run__sample", "run"):
        standing = sorted(verdicts_of(feature_map).items())
        confirmed = [decision for _place, decision in standing if decision.verdict == FeatureDecision.Verdict.CONFIRMED]
        if not confirmed:
            continue
        rows: list[list[Cell]] = []
        for decision in confirmed:
            feature = feature_at(feature_map.features, decision.place)
            figures = (f"{feature.rt_s:.1f}", str(wording.POLARITIES[feature.polarity]), f"{feature.area:,.0f}")
            mz, note = (
                Traced(f"{feature.mz:.4f}", decision.get_absolute_url()),
                f"{decision.reason} ({decision.analyst})",
            )
            rows.append([mz, *figures, probability(feature.probability), note])
            basis[str(decision)] = decision.verdict
            disclosed[str(decision)] = asdict(feature) | {"conditions": feature_map.conditions}
        title = _("Unidentified peaks in sample %s") % feature_map.run.sample
        title += _(" (simulated)") if feature_map.simulated else ""
        found = ngettext("An analyst confirmed %d feature.", "An analyst confirmed %d features.", len(rows)) % len(rows)
        findings.append(Finding(title, [Paragraph(f"{found} {wording.SCOPE}", url=feature_map.get_absolute_url())]))
        blocks += [Heading(f"{title}: {feature_map.run}"), Table(header, rows, numbers=(0, 1, 3, 4))]
        runs.append(feature_map.run)
    return Section(_("Untargeted detection"), findings, blocks, basis, runs, disclosed=disclosed) if findings else None

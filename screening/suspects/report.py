"""The report's section on targeted screening: the hits that an analyst has confirmed."""

from typing import Any

from django.utils.translation import gettext as _

from casework.reporting.sections import (
    Block,
    Cell,
    Facts,
    Finding,
    Heading,
    Paragraph,
    Picture,
    Scope,
    Section,
    Series,
    Table,
    Traced,
)
from screening.suspects import selectors, wording
from screening.suspects.models import SuspectDecision, SuspectScreening


def compose(scope: Scope) -> Section | None:
    results = selectors.standing(selectors.results_for(scope.user)).filter(screening__run__sample__in=scope.samples)
    results = results.select_related("screening__run__sample__seizure__case", "screening__run__file")
    confirmed = list(results.filter(verdict=SuspectDecision.Verdict.CONFIRMED).order_by("screening", "position"))
    if not confirmed:
        return None
    by_screening: dict[SuspectScreening, list[Any]] = {}
    for hit in confirmed:
        by_screening.setdefault(hit.screening, []).append(hit)
    waiting = selectors.hits_to_review(scope.user).filter(screening__in=by_screening).count()
    method = _(
        "Each probability is that of the substance being present, given its peak's shape, time, exact mass, isotopes, "
        "adducts and fragments, and the prior probability shown. It comes from a model, not from a validation in this "
        "laboratory. This is screening: isomers that elute together are not told apart, and no amount is measured."
    )
    return Section(
        title=_("Targeted screening by LC-HRMS"),
        findings=[_finding(screening, hits) for screening, hits in by_screening.items()],
        blocks=[Paragraph(method), *(block for each in by_screening.items() for block in _blocks(*each))],
        basis={f"Suspect hit {hit.pk}": "confirmed" for hit in confirmed},
        runs=list(dict.fromkeys(screening.run for screening in by_screening)),
        reservations=[_("LC-HRMS hits that no analyst has reviewed are left out: %d.") % waiting] if waiting else [],
        disclosed={"screenings": [_disclosed(screening, hits) for screening, hits in by_screening.items()]},
    )


def _finding(screening: SuspectScreening, hits: list[Any]) -> Finding:
    text = _("LC-HRMS screening indicates %s. An analyst has confirmed each hit.") % ", ".join(hit.name for hit in hits)
    if screening.simulated:
        text += " " + _("The data are simulated.")
    title = _("Substances in sample %s") % screening.run.sample
    return Finding(title, [Paragraph(text, opinion=True, url=screening.get_absolute_url())])


def _blocks(screening: SuspectScreening, hits: list[Any]) -> list[Block]:
    run, interferents = screening.run, screening.interferents
    facts: list[tuple[str, Cell]] = [
        (_("Run"), Traced(str(run), run.get_absolute_url())),
        (_("Suspect list"), Traced(str(screening.version), screening.version.get_absolute_url())),
        (
            _("Interferents"),
            f"{interferents} ({interferents.size:,})" if interferents else str(wording.WITHOUT_INTERFERENTS),
        ),
        (_("Software"), f"Samebatch {screening.software_version}"),
    ]
    header = [
        _("Substance"),
        _("Ion"),
        _("Probability"),
        _("Prior"),
        _("Time (s)"),
        _("Expected (s)"),
        _("Error (ppm)"),
    ]
    rows = [
        [
            f"{hit.name} ({hit.formula})",
            hit.details["peaks"][0]["adduct"],
            Traced(wording.probability_text(hit.probability), hit.get_absolute_url()),
            f"{hit.details['prior']:.2g}",
            f"{hit.rt_s:.1f}",
            f"{hit.details['expected_rt_s']:.1f}" if hit.details["expected_rt_s"] else "—",
            f"{hit.details['peaks'][0]['error_ppm']:+.1f}",
        ]
        for hit in hits
    ]
    heading = (_("Sample %s (simulated)") if screening.simulated else _("Sample %s")) % run.sample
    blocks: list[Block] = [Heading(heading), Facts(facts), Table(header, rows, numbers=(2, 3, 4, 5, 6))]
    for hit in hits:
        if others := hit.details["shared_with"]:
            names = {"name": hit.name, "others": ", ".join(others)}
            blocks.append(Paragraph(_("The peak of %(name)s also fits %(others)s.") % names))
    if series := [
        Series(hit.name, trace["times_s"], trace["intensity"])
        for hit in hits[:6]
        for trace in hit.details["traces"][:1]
    ]:
        blocks.append(Picture("lines", series, _("Retention time (s)"), _("Counts"), _("The main ion of each hit.")))
    return blocks


def _disclosed(screening: SuspectScreening, hits: list[Any]) -> dict[str, Any]:
    interferents = screening.interferents
    return {
        "run_sha256": screening.run.file.sha256,
        "list": str(screening.version),
        "suspects": screening.version.entries,
        "interferents_sha256": interferents.file.sha256 if interferents and interferents.file else None,
        "software_version": screening.software_version,
        "estimated_from_the_run": screening.figures,
        "hits": [{"name": hit.name, "probability": hit.probability} | hit.details for hit in hits],
    }

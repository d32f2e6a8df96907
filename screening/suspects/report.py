"""The report's section on targeted screening: what an analyst concluded, and the hits that nobody has decided."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Prefetch, Q
from django.utils.translation import gettext as _

from casework.models import Sample, User
from casework.registry.sections import (
    Block,
    Cell,
    Facts,
    Finding,
    Heading,
    Offer,
    Paragraph,
    Picture,
    Scope,
    Section,
    Series,
    Table,
    Traced,
)
from casework.reporting.checking import listing
from casework.reporting.people import name_of
from casework.selectors.negatives import standing_negatives
from chemometrics.suspects.results import HIT_FROM
from screening.suspects import selectors, wording
from screening.suspects.examining import ANALYSIS, screenings_of
from screening.suspects.models import SuspectDecision, SuspectScreening
from screening.suspects.recomputing import STRONG_FROM, cells
from screening.wording import Held, named


def compose(scope: Scope) -> Section | None:
    screenings, hits = _screened(scope.user, scope.samples)
    if not screenings:
        return None
    samples = _held(scope.user, scope.samples, screenings, hits)
    by_screening = {one: [hit for hit in hits if hit.screening_id == one.pk] for one in screenings}
    negatives = [held.negative for held in samples if held.negative]
    confirmed = {_decided(hit)[0]: "confirmed" for held in samples for hit in held.confirmed}
    method = _(
        "Each probability is that of the substance being present, given its peak's shape, time, exact mass, isotopes, "
        "adducts and fragments, and the prior probability shown. It comes from a model, not from a validation in this "
        "laboratory. A hit under %.2f is called weak. This is screening: isomers that elute together are not told "
        "apart, and it does not say how much there is."
    )
    return Section(
        title=_("Targeted screening by LC-HRMS"),
        findings=[_finding(held, screenings) for held in samples],
        blocks=[Paragraph(method % STRONG_FROM), *(block for each in by_screening.items() for block in _blocks(*each))],
        basis=confirmed | {name: state for held in samples for name, state in held.basis().items()},
        runs=list(dict.fromkeys(screening.run for screening in screenings)),
        reservations=_reservations(scope, samples, screenings),
        disclosed={
            "samples": {held.sample.pk: held.disclosed() for held in samples},
            "interferents": {one.interferents_id: one.interferents.entries for one in screenings if one.interferents},
            "screenings": [_disclosed(screening, hits) for screening, hits in by_screening.items()],
        },
        conclusions=[one for held in samples for one in held.conclusions(_decided)],
        undecided=[one for held in samples for one in held.waiting(ANALYSIS, _probability)],
        analysts=[word.analyst for word in (*(hit.decisions.all()[0] for hit in hits if hit.verdict), *negatives)],
        quotations=[negative.reason for negative in negatives],
    )


def offers(user: User, samples: Sequence[Sample]) -> list[Offer]:
    screenings, hits = _screened(user, samples)
    held = _held(user, samples, screenings, hits) if screenings else []
    return [Offer(ANALYSIS, one.sample.pk, one.summary("LC-HRMS"), one.url) for one in held]


def _screened(user: User, samples: Sequence[Sample]) -> tuple[list[Any], list[Any]]:
    """The standing screenings, with their hits and whatever else an analyst has decided on."""
    if not SuspectScreening.objects.filter(run__sample__in=samples).exists():
        return [], []
    screenings = list(screenings_of(user, samples).exclude(finished_at=None))
    results = selectors.results_for(user).filter(screening__in=[screening.pk for screening in screenings])
    decisions = Prefetch("decisions", SuspectDecision.objects.select_related("analyst"))
    hits = results.filter(Q(probability__gt=HIT_FROM) | Q(verdict="confirmed")).prefetch_related(decisions)
    return screenings, list(hits.select_related("screening__run").order_by("screening", "position"))


def _is_undecided(hit: Any) -> bool:
    return hit.verdict is None and hit.class_now != "internal marker"


def _held(user: User, samples: Sequence[Sample], screenings: Sequence[Any], hits: Sequence[Any]) -> list[Held]:
    negatives = {negative.sample_id: negative for negative in standing_negatives(user, samples, ANALYSIS)}
    urls = {screening.run.sample_id: screening.get_absolute_url() for screening in screenings}
    found = []
    for sample in (sample for sample in samples if sample.pk in urls):
        own = [hit for hit in hits if hit.screening.run.sample_id == sample.pk]
        confirmed, undecided = [hit for hit in own if hit.verdict == "confirmed"], list(filter(_is_undecided, own))
        title = _("Substances in sample %s") % sample
        found.append(Held(sample, title, urls[sample.pk], negatives.get(sample.pk), confirmed, undecided))
    return found


def _decided(hit: Any) -> tuple[str, Any]:
    return f"Suspect hit {hit.pk}", hit.decisions.all()[0].at


def _probability(hit: Any) -> str:
    return _("LC-HRMS probability %s") % wording.probability_text(hit.probability)


def _finding(held: Held, screenings: Sequence[SuspectScreening]) -> Finding:
    text = _("Indicated by LC-HRMS screening, and confirmed by an analyst") + listing(held.identified)
    simulated = any(one.simulated for one in screenings if one.run.sample_id == held.sample.pk)
    more = [Paragraph(_("The data are simulated."))] if simulated else []
    return held.finding(Paragraph(text, opinion=True, url=held.url, lead=text), *more)


def _reservations(scope: Scope, samples: Sequence[Held], screenings: Sequence[SuspectScreening]) -> list[str]:
    weak = _("%(name)s in sample %(sample)s was confirmed on a weak match (%(figure)s).")
    said = [
        weak % {"name": hit.name, "sample": held.sample, "figure": _probability(hit)}
        for held in samples
        for hit in held.confirmed
        if hit.is_weak or not hit.is_hit
    ]
    said += [f"{_('Sample %s') % one.run.sample}: {warning}" for one in screenings for warning in one.warnings]
    waiting = screenings_of(scope.user, scope.samples).filter(finished_at=None, job__dismissed=False)
    said += [_("A screening of sample %s has failed or is not finished.") % one.run.sample for one in waiting]
    return list(dict.fromkeys(said))


def _state(hit: Any) -> str:
    if hit.verdict:
        decision = hit.decisions.all()[0]
        said = f"{decision.get_verdict_display()} ({name_of(decision.analyst)})"
        return said if hit.verdict == "confirmed" else f"{said}: {decision.reason}"
    if not _is_undecided(hit):
        return _("Added by the laboratory as a marker")
    return _("Weak match, not evaluated") if hit.is_weak else _("Not evaluated")


def _blocks(screening: Any, hits: list[Any]) -> list[Block]:
    run, interferents = screening.run, screening.interferents
    facts: list[tuple[str, Cell]] = [
        (_("Run"), Traced(str(run), run.get_absolute_url())),
        (_("Suspect list"), Traced(str(screening.version), screening.version.get_absolute_url())),
        (_("Looked for"), _("%(some)s of its %(all)s") % {"some": screening.measured, "all": screening.version.size}),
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
        _("State"),
    ]
    rows: list[list[Cell]] = []
    for hit in hits:
        name, ion, chance, *figures = cells(hit.name, hit.formula, hit.probability, hit.details)
        rows.append([name, ion, Traced(chance, hit.get_absolute_url()), *figures, _state(hit)])
    heading = (_("Sample %s (simulated)") if screening.simulated else _("Sample %s")) % run.sample
    blocks: list[Block] = [Heading(heading), Facts(facts)]
    blocks.append(Table(header, rows, numbers=(2, 3, 4, 5, 6)) if rows else Paragraph(_("No suspect is a hit.")))
    for hit in hits:
        if others := hit.details["shared_with"]:
            names = {"name": hit.name, "others": ", ".join(others)}
            blocks.append(Paragraph(_("The peak of %(name)s also fits %(others)s.") % names))
    if series := [
        Series(hit.name, trace["times_s"], trace["intensity"])
        for hit in [hit for hit in hits if hit.verdict == "confirmed"][:6]
        for trace in hit.details["traces"][:1]
    ]:
        blocks.append(
            Picture("lines", series, _("Retention time (s)"), _("Counts"), _("The main ion of each confirmed hit."))
        )
    return blocks


def _disclosed(screening: Any, hits: list[Any]) -> dict[str, Any]:
    interferents = screening.interferents
    return {
        "run_sha256": screening.run.file.sha256,
        "list": str(screening.version),
        "suspects": screening.version.entries,
        "interferents_sha256": interferents.file.sha256 if interferents and interferents.file else None,
        "software_version": screening.software_version,
        "estimated_from_the_run": screening.figures,
        "sample": str(screening.run.sample_id),
        "interferents": interferents and str(interferents.pk),
        "measured": screening.measured,
        "hits": [_disclosed_hit(hit) for hit in hits],
    }


def _disclosed_hit(hit: Any) -> dict[str, Any]:
    own = {name: getattr(hit, name) for name in ("name", "formula", "probability", "position")}
    word = {"label": named(hit), "state": hit.verdict, "undecided": _is_undecided(hit), "weak": hit.is_weak}
    return own | word | hit.details

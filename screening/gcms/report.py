"""The report's section on what the samples hold: what an analyst concluded, and what nobody has decided."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import Prefetch
from django.utils.translation import gettext as _

from casework.models import Run, Sample, User
from casework.registry.sections import Finding, Offer, Paragraph, Scope, Section
from casework.reporting.checking import listing
from casework.selectors.negatives import standing_negatives
from screening.gcms import disclosing, report_blocks
from screening.gcms.examining import ANALYSIS, hits_of, is_undecided, screenings_of
from screening.gcms.models import Hit, HitDecision, Screening
from screening.wording import Held


def compose(scope: Scope) -> Section | None:
    # Much cheaper than the gated queries, which take longer to build than to run.
    if not Screening.objects.filter(run__sample__in=scope.samples).exists():
        return None
    screenings = list(screenings_of(scope.user, scope.samples).filter(current=True))
    decisions = Prefetch("decisions", HitDecision.objects.select_related("analyst"))
    hits = list(hits_of(scope.user, scope.samples).select_related("entry").prefetch_related(decisions))
    samples = _held(scope.user, scope.samples, screenings, hits)
    if not samples:
        return None
    confirmed = [hit for held in samples for hit in held.confirmed]
    negatives = [held.negative for held in samples if held.negative]
    decided = [hit.decisions.all()[0] for hit in hits if hit.state != Hit.State.TENTATIVE]
    # A confirmed hit that a later screening did not find again rests on the earlier one.
    cited = list(dict.fromkeys([*screenings, *(hit.screening for hit in hits)]))
    return Section(
        title=_("Screening by GC-MS"),
        findings=[_finding(held, screenings, hits) for held in samples],
        blocks=list(report_blocks.of(scope, samples, screenings, hits)),
        basis={_name(hit): hit.state for hit in confirmed} | {k: v for one in samples for k, v in one.basis().items()},
        runs=list(dict.fromkeys(run for one in cited for run in (one.run, *disclosing.subtracted(scope, one)) if run)),
        reservations=list(dict.fromkeys([*_on_hits(confirmed), *_on_screenings(scope, screenings)])),
        disclosed=disclosing.of(scope, samples, cited, hits),
        conclusions=[one for held in samples for one in held.conclusions(_decided)],
        undecided=[one for held in samples for one in held.waiting(ANALYSIS, _score)],
        analysts=[word.analyst for word in (*decided, *negatives)],
        quotations=[word.reason for word in negatives],
    )


def offers(user: User, samples: Sequence[Sample]) -> list[Offer]:
    screenings = list(screenings_of(user, samples).filter(current=True).defer("components"))
    held = _held(user, samples, screenings, list(hits_of(user, samples).defer("peaks"))) if screenings else []
    return [Offer(ANALYSIS, one.sample.pk, one.summary("GC-MS"), one.url) for one in held]


def _held(user: User, samples: Sequence[Sample], screenings: Sequence[Any], hits: Sequence[Hit]) -> list[Held]:
    negatives = {negative.sample_id: negative for negative in standing_negatives(user, samples, ANALYSIS)}
    urls = {screening.run.sample_id: screening.get_absolute_url() for screening in screenings}
    found = []
    for sample in (sample for sample in samples if sample.pk in urls):
        own = [hit for hit in hits if hit.run.sample_id == sample.pk]
        confirmed = [hit for hit in own if hit.state == Hit.State.CONFIRMED]
        title = _("What sample %(sample)s contains") % {"sample": sample}
        undecided = list(filter(is_undecided, own))
        found.append(Held(sample, title, urls[sample.pk], negatives.get(sample.pk), confirmed, undecided))
    return found


def _name(hit: Hit) -> str:
    return f"Screening hit {hit.pk}"


def _decided(hit: Hit) -> tuple[str, Any]:
    return _name(hit), hit.decisions.all()[0].at


def _score(hit: Hit) -> str:
    return _("at %(time).1f s, GC-MS score %(score).2f") % {"time": hit.rt_s, "score": hit.score}


def _finding(held: Held, screenings: Sequence[Screening], hits: Sequence[Hit]) -> Finding:
    identified = _("Identified by mass spectrum, and confirmed by an analyst") + listing(held.identified)
    said = {hit.name for hit in (*held.confirmed, *held.undecided)}
    own = [hit for hit in hits if hit.run.sample_id == held.sample.pk and hit.may_be_drug and hit.name not in said]
    kinds = (
        (_("Also in the blank, a run without the sample, and so not counted"), Hit.State.TENTATIVE),
        (_("Matched well, but rejected by an analyst"), Hit.State.REJECTED),
    )
    # Nothing that matched well and may be a drug goes unmentioned.
    passed_over = ((text, [hit.name for hit in own if hit.state == state and not hit.is_weak]) for text, state in kinds)
    more = [Paragraph(text + listing(names), moving=True) for text, names in passed_over if names]
    unnamed = sum(report_blocks.unnamed(one, hits) for one in screenings if one.run.sample_id == held.sample.pk)
    if held.negative and unnamed:
        more.append(Paragraph(_("Peaks that match nothing in the library, and so are not identified: %s.") % unnamed))
    return held.finding(Paragraph(identified, url=held.url, lead=identified), *more)


def _on_hits(confirmed: Sequence[Hit]) -> Iterator[str]:
    for hit in confirmed:
        names = {"name": hit.name, "sample": hit.run.sample, "score": hit.score}
        if hit.removed:
            yield _("%(name)s in sample %(sample)s was also in the run subtracted as background.") % names
        if hit.on_time is False:
            yield _("%(name)s in sample %(sample)s did not elute when the library expects it.") % names
        if hit.is_weak:
            yield _("%(name)s in sample %(sample)s was confirmed on a weak match, with the score %(score).2f.") % names
    if untimed := [hit.name for hit in confirmed if hit.on_time is None]:
        text = _("The software did not check the retention time of %s. Isomers can have the same mass spectrum.")
        yield text % "; ".join(dict.fromkeys(untimed))


def _on_screenings(scope: Scope, screenings: Sequence[Screening]) -> Iterator[str]:
    if any(screening.version.library.simulated for screening in screenings):
        yield _("The library spectra behind the identifications are simulated.")
    for screening in screenings:
        sample, other = screening.run.sample, screening.subtrahend
        yield from (f"{_('Sample %s') % sample}: {warning}" for warning in screening.warnings)
        if screening.subtrahend_id and not other:
            yield _("The run that was subtracted from sample %s has been erased since, with its case.") % sample
        elif other and other.voided_at:
            yield _("The run that was subtracted from sample %s has been voided since.") % sample
        elif other and other.role != Run.Role.BLANK:
            yield _("The run that was subtracted from sample %s as background is no blank.") % sample
    waiting = screenings_of(scope.user, scope.samples).filter(finished_at=None, job__dismissed=False)
    for screening in waiting.defer("components"):
        yield _("A screening of sample %s has failed or is not finished.") % screening.run.sample

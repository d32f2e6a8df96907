"""The report's section on amounts: what an analyst has accepted, and a word on every other run."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from django.utils.translation import gettext as _

from casework.models import Run, Sample, User
from casework.registry.sections import Conclusion, Finding, Offer, Paragraph, Scope, Section, Undecided
from chemometrics.quantitation.uncertainty import in_mass_unit, plain
from screening.amounts import pooling, report_blocks, wording
from screening.amounts.models import Amount, Curve, Standard
from screening.amounts.recomputing import cells
from screening.amounts.selectors import SECTION, current_amounts, mass_g

ACCEPTED, UNREVIEWED = Amount.State.ACCEPTED, Amount.State.UNREVIEWED


def compose(scope: Scope) -> Section | None:
    amounts = _amounts(scope.user, scope.samples)
    if not amounts:
        return None
    accepted = {amount: _disclosed(amount) for amount in amounts if amount.state == ACCEPTED}
    curves, stated = list({amount.curve_id: amount.curve for amount in accepted}.values()), list(accepted.values())
    means, totals = pooling.means(stated), pooling.totals(stated)
    samples = {sample: [one for one in amounts if one.run.sample_id == sample.pk] for sample in scope.samples}
    findings = [_finding(sample, own, means) for sample, own in samples.items() if own]
    seizures = {sample.seizure_id: sample.seizure for sample in scope.samples}
    findings += [_total(seizures[pool.of], pool) for pool in totals if pool.agree and pool.count > 1]
    if any(amount.found.concentration for amount in accepted):
        meaning = _(
            "After ± stands the expanded uncertainty: the true value lies that near with about 95 % confidence."
        )
        findings.append(Finding(_("How to read an amount"), [Paragraph(meaning)], "note"))
    reviews = {amount: review for amount in amounts for review in amount.reviews.all()[:1]}
    changes = list(_changed_standards(curves))
    inputs = [*(amount.inputs for amount in accepted), *(curve.inputs for curve in curves)]
    used = {int(run) for one in inputs for run in one["sources"]}
    reasoned: list[Any] = [*reviews.values(), *curves, *changes]
    return Section(
        title=_("Amounts"),
        findings=findings,
        blocks=list(report_blocks.blocks(samples, accepted, reviews, curves, changes)),
        basis={_name(amount): _basis(entry) for amount, entry in accepted.items()},
        runs=list(
            Run.objects.filter(pk__in=used).select_related("file", "sample", "uploaded_by").order_by("sample_id", "id")
        ),
        reservations=[*_reservations(accepted), *_on_pools(means, totals, scope.samples)],
        disclosed={"curves": {str(curve.pk): _disclosed_curve(curve) for curve in curves}, "amounts": stated},
        conclusions=[
            Conclusion(_name(one), " ".join(wording.sentences(one)).rstrip("."), reviews[one].at) for one in accepted
        ],
        undecided=[_waiting(one) for one in amounts if one.state == UNREVIEWED and one.is_reportable],
        analysts=[
            *(review.analyst for review in reviews.values()),
            *(curve.fixed_by for curve in curves if curve.fixed_by),
            *(amount.preparation.analyst for amount in accepted if amount.preparation),
            *(standard.analyst for standard in changes),
        ],
        quotations=[one.reason for one in reasoned if one.reason],
    )


def offers(user: User, samples: Sequence[Sample]) -> list[Offer]:
    found = []
    amounts = _amounts(user, samples)
    for sample in samples:
        if own := [amount for amount in amounts if amount.run.sample_id == sample.pk]:
            said = [f"{one.compound} {wording.in_short(one)}" for one in own if one.state == ACCEPTED]
            text = _("Amounts: %s") % ("; ".join(said) or _("none is accepted yet"))
            found.append(Offer(SECTION, sample.pk, text, own[0].get_absolute_url()))
    return found


def _amounts(user: User, samples: Sequence[Sample]) -> list[Amount]:
    own = current_amounts(user).filter(run__sample__in=samples)
    return list(own.select_related("curve__fixed_by", "preparation__analyst").prefetch_related("reviews__analyst"))


def _title(sample: Sample | None) -> str:
    simulated = _(" (simulated)") if sample and sample.case.simulated else ""
    return _("Amounts in sample %s") % sample + simulated


def _name(amount: Amount) -> str:
    return f"{amount.compound} in run {amount.run_id}"


def _basis(stated: dict[str, Any]) -> str:
    """The figures and what qualifies them. One that is calculated and accepted again, and comes out alike, stands."""
    form = stated["salt"] if stated["content"] else ""
    said = (*cells(stated), form, stated["amount"]["reason"], *stated["amount"]["reservations"])
    return "; ".join(filter(None, said))


def _finding(sample: Sample, own: Sequence[Amount], means: Sequence[pooling.Pool]) -> Finding:
    said: list[Paragraph] = []
    for compound in dict.fromkeys(amount.compound for amount in own):
        runs = [amount for amount in own if amount.compound == compound]
        accepted = [amount for amount in runs if amount.state == ACCEPTED]
        pools = [p for p in means if (p.of, p.compound) == (sample.pk, compound) and p.count > 1 and p.agree]
        said += [_mean(pool, accepted[0].get_absolute_url()) for pool in pools]
        for amount in accepted:
            content = amount.content
            if not (content and content.purity and content.salt in {pool.salt for pool in pools}):
                first, *rest = wording.sentences(amount)
                which = [_("That is from the run %s.") % amount.run] if len(accepted) > 1 else []
                lead = first if amount.found.concentration else ""
                said.append(Paragraph(" ".join([first, *rest, *which]), url=amount.get_absolute_url(), lead=lead))
        if accepted and len(runs) > len(accepted):
            text = _("Further runs that give no accepted amount of %(compound)s: %(count)s. The pages behind say why.")
            said.append(Paragraph(text % {"compound": compound, "count": len(runs) - len(accepted)}, moving=True))
        if not accepted:
            waiting = any(amount.state == UNREVIEWED and amount.is_reportable for amount in runs)
            text = (
                _("%s was measured, but no analyst has accepted the result.")
                if waiting
                else _("No amount of %s can be given.")
            )
            said.append(Paragraph(text % compound, url=runs[0].get_absolute_url()))
    return Finding(_title(sample), said, "result" if any(amount.state == ACCEPTED for amount in own) else "open")


def _mean(pool: pooling.Pool, url: str) -> Paragraph:
    first = wording.purity_sentence(pool.compound, pool.purity, pool.salt)
    net = [wording.net_sentence(in_mass_unit(pool.net_g), pool.net_mass_g)] if pool.net_g and pool.net_mass_g else []
    return Paragraph(" ".join([first, *net, _("It is the mean of %s runs.") % pool.count]), url=url, lead=first)


def _total(seizure: object, pool: pooling.Pool) -> Finding:
    text = _("%(compound)s: %(net)s as %(salt)s, in the %(mass)s g that these %(count)s samples stand for together.")
    named = vars(pool) | {"net": pool.net_g and in_mass_unit(pool.net_g), "mass": plain(pool.net_mass_g or 0, 6)}
    return Finding(_("Net amount in seizure %s") % seizure, [Paragraph(text % named)])


def _waiting(amount: Amount) -> Undecided:
    text = _("The amount of %(compound)s in sample %(sample)s") % {
        "compound": amount.compound,
        "sample": amount.run.sample,
    }
    return Undecided(_name(amount), text, amount.get_absolute_url(), strong=amount.outcome != "not detected")


def _reservations(accepted: dict[Amount, Any]) -> Iterator[str]:
    """Each once, with all the amounts that it bears on."""
    bearing: dict[str, dict[str, None]] = {}
    for amount in accepted:
        left_out = [point.name for point in amount.curve.fitted.points if point.left_out and point.nominal]
        of_curve = [_("Calibrants were left out of the curve: %s.") % ", ".join(left_out)] if left_out else []
        for text in (*amount.reservations, *of_curve, *wording.not_included(amount)):
            named = {"compound": amount.compound, "sample": amount.run.sample}
            bearing.setdefault(text, {})[_("%(compound)s in sample %(sample)s") % named] = None
    return (f"{'; '.join(those)}: {text}" for text, those in bearing.items())


def _on_pools(
    means: Sequence[pooling.Pool], totals: Sequence[pooling.Pool], samples: Sequence[Sample]
) -> Iterator[str]:
    by_id, seizures = {one.pk: one for one in samples}, {one.seizure_id: one.seizure for one in samples}
    for pool in (pool for pool in means if not pool.agree):
        text = _(
            "The runs of sample %(sample)s differ in %(compound)s by more than their uncertainty, so no mean is given."
        )
        yield text % {"sample": by_id[pool.of], "compound": pool.compound}
    for pool in (pool for pool in totals if not pool.agree):
        text = _(
            "The net amounts of %(compound)s in seizure %(seizure)s are for %(mass)s g, but it is registered with "
            "%(amount)s. They must not be added up, or relied on, until that is explained."
        )
        seizure = seizures[pool.of]
        yield text % {
            "compound": pool.compound,
            "seizure": seizure,
            "mass": plain(pool.net_mass_g or 0, 6),
            "amount": seizure.amount,
        }


def _changed_standards(curves: Sequence[Curve]) -> Iterator[Standard]:
    used = {(curve.sequence_id, curve.compound) for curve in curves}
    changed = Standard.objects.filter(run__sequence__in={pair[0] for pair in used}, replaces__isnull=False)
    ordered = changed.select_related("run", "replaces", "analyst").order_by("id")
    return (one for one in ordered if (one.run.sequence_id, one.compound) in used)


def _disclosed_curve(curve: Curve) -> dict[str, Any]:
    return {
        "compound": curve.compound,
        "curve": curve.result,
        "software_version": curve.software_version,
    } | curve.inputs


def _disclosed(amount: Amount) -> dict[str, Any]:
    sample: Any = amount.run.sample
    weighed = amount.preparation
    return {
        "title": _title(sample),
        "sample": str(sample),
        "sample_id": sample.pk,
        "seizure_id": sample.seizure_id,
        "seizure_mass_g": mass_g(sample.seizure),
        "compound": amount.compound,
        "unit": amount.unit,
        "curve": str(amount.curve_id),
        "software_version": amount.software_version,
        "sample_injection": amount.inputs["sample"],
        "around": amount.inputs["around"],
        "sources": amount.inputs["sources"],
        "weighing": weighed and asdict(weighed.weighing),
        "salt": weighed.salts.get(amount.compound, "base") if weighed else "base",
        **amount.result,
    }

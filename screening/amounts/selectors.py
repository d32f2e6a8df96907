"""Amounts and curves as a person may see them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db.models import Avg, F, QuerySet

from casework.models import Report, Run, Sample, Seizure, User
from chemometrics.quantitation import units
from screening.amounts.models import CURRENT, REPORTABLE, Amount, Curve, Preparation

SECTION = "amounts"
STANDING = (Amount.State.UNREVIEWED, Amount.State.ACCEPTED)


def amounts_for(user: User) -> QuerySet[Amount]:
    return Amount.objects.visible_to(user).select_related("run__sample__seizure__case", "curve", "preparation")


def current_amounts(user: User) -> QuerySet[Amount]:
    return amounts_for(user).filter(state__in=CURRENT).order_by("run__sample_id", "compound", "run_id")


def accepted_amounts(user: User) -> QuerySet[Amount]:
    return Amount.objects.visible_to(user).filter(state=Amount.State.ACCEPTED)


def accepted_purities(user: User) -> QuerySet[Any]:
    """One row for each `sample` and `compound`, with the mean `purity` (%) and `net_g` of its runs, both as base."""
    weighed = accepted_amounts(user).filter(base_purity__isnull=False).order_by()
    return weighed.values("compound", sample=F("run__sample")).annotate(
        purity=Avg("base_purity"), net_g=Avg("base_net_g")
    )


def amounts_by_sample(user: User, samples: Iterable[Any]) -> dict[int, list[Amount]]:
    """Those that are accepted, and those that could be."""
    found: dict[int, list[Amount]] = defaultdict(list)
    standing = Amount.objects.visible_to(user).filter(
        run__sample__in=samples, state__in=STANDING, outcome__in=REPORTABLE
    )
    for amount in standing.annotate(sample=F("run__sample")).defer("inputs").order_by("compound", "run_id"):
        found[amount.sample].append(amount)
    return found


def with_purity(report: Report) -> list[int]:
    samples = set(report.sample_ids) - set(report.left_out.get(SECTION, ()))
    accepted = Amount.objects.filter(run__sample__in=samples, state=Amount.State.ACCEPTED)
    return list(accepted.filter(result__content__purity__value__gt=0).values_list("run__sample", flat=True))


def awaiting_review(user: User) -> QuerySet[Amount]:
    """Until its curve is fixed, it is the curve that waits."""
    waiting = amounts_for(user).filter(state=Amount.State.UNREVIEWED, curve__fixed_by__isnull=False)
    return waiting.filter(run__sample__seizure__case__closed_at=None).order_by("id")


def curves_for(user: User) -> QuerySet[Curve]:
    return Curve.objects.visible_to(user).select_related("sequence", "fixed_by")


def curves_to_fix(user: User) -> QuerySet[Curve]:
    return curves_for(user).filter(current=True, fixed_by=None).order_by("id")


def preparation_of(run: Run) -> Preparation | None:
    return Preparation.objects.filter(run__sample=run.sample_id, run__file=run.file_id).first()


def mass_g(seizure: Seizure) -> float | None:
    """Its registered quantity, if that is a mass."""
    grams = units.grams(seizure.quantity_unit)
    return float(f"{float(seizure.quantity) * grams:.12g}") if seizure.quantity and grams else None


def registered_net_mass_g(sample: Sample) -> float | None:
    """Where a seizure has several samples, only the analyst knows how much each stands for."""
    return mass_g(sample.seizure) if sample.seizure.samples.filter(voided_at=None).count() == 1 else None

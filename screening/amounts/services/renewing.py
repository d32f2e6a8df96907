"""Keep a sequence's curves and amounts in step with its peaks, standards and weighings."""

import json
from dataclasses import asdict, replace
from typing import Any

from django.db import transaction

from casework.database.locks import Lock, hold_until_commit
from casework.models import Run, User
from casework.services import audit
from chemometrics import quantitation
from chemometrics.quantitation import Injection, Settings
from chemometrics.release import stamp
from screening.amounts.models import CURRENT, Amount, Curve, Preparation, Standard
from screening.amounts.worksheet import Assay, Worksheet

SOFTWARE_VERSION = stamp(amounts=quantitation.VERSION)


def lock(sequence_id: int) -> None:
    """Whoever reads a sequence in order to change its amounts holds this first."""
    hold_until_commit(Lock.AMOUNTS, sequence_id)


def follow_peaks(run: Run) -> None:
    if run.sequence_id:
        lock(run.sequence_id)
        if Standard.objects.filter(run__sequence=run.sequence_id).exists():
            renew(run.sequence_id)


@transaction.atomic
def renew(sequence_id: int) -> None:
    """Whatever would come out differently is superseded, and its successor awaits an analyst. The rest stays."""
    lock(sequence_id)
    sheet = Worksheet(sequence_id)
    curves = {(one.method, one.compound): one for one in Curve.objects.filter(sequence=sequence_id, current=True)}
    standing = Amount.objects.filter(curve__sequence=sequence_id, state__in=CURRENT)
    amounts = {(one.run_id, one.compound): one for one in standing.select_related("run__sample__seizure__case")}
    stated = Preparation.objects.filter(run__file__in={run.file_id for run in sheet.runs.values()})
    weighings = {(one.run.sample_id, one.run.file_id): one for one in stated.select_related("run").order_by("id")}
    for assay in sheet.assays:
        curve = _curve(sheet, assay, curves.pop((assay.method, assay.compound), None))
        for place, injection in enumerate(assay.injections):
            if injection.role == "sample" and not injection.excluded:
                run, old = sheet.runs[injection.run], amounts.pop((injection.run, assay.compound), None)
                _amount(sheet, assay, place, curve, weighings.get((run.sample_id, run.file_id)), old)
    for curve in curves.values():
        audit.change("curve.withdrawn", curve, {"current": False}, actor=None)
    for amount in amounts.values():
        set_state(amount, Amount.State.WITHDRAWN)


def set_state(amount: Amount, state: str, *, actor: User | None = None, reason: str = "") -> None:
    changed: dict[str, Any] = {"before": {"state": amount.state}, "after": {"state": state}}
    amount.state = state
    amount.save(update_fields=["state"])
    audit.record(f"amount.{state}", amount, actor=actor, case=amount.case, reason=reason, **changed)


def succeed(old: Curve | None, new: Curve, fitted: quantitation.Curve) -> Curve:
    if old:
        audit.change("curve.superseded", old, {"current": False}, actor=new.fixed_by)
    new.result, new.software_version = _as_json(asdict(fitted)), SOFTWARE_VERSION
    new.save()
    after = {"sequence": new.sequence_id, "compound": new.compound, **asdict(fitted.settings)}
    action = "curve.fixed" if new.fixed_by else "curve.proposed"
    audit.record(action, new, actor=new.fixed_by, after=after, reason=new.reason)
    return new


def _curve(sheet: Worksheet, assay: Assay, old: Curve | None) -> Curve:
    calibrants = assay.of_role("calibrant")
    inputs = _as_json(
        {
            "method": sheet.peaks[assay.injections[0].run].recipe,
            "unit": assay.unit,
            "calibrants": [asdict(one) for one in sorted(calibrants, key=lambda one: one.run)],
            "sources": sheet.sources(calibrants),
        }
    )
    if old and _without_name(old.inputs) == _without_name(inputs):
        return old
    # Other calibrants may call for another curve. What the analyst said of the standards themselves still holds.
    last = old or Curve.objects.filter(sequence=sheet.sequence_id, compound=assay.compound).first()
    settings = replace(last.fitted.settings, model="", weighting="") if last else Settings()
    new = Curve(sequence_id=sheet.sequence_id, compound=assay.compound, method=assay.method, inputs=inputs)
    return succeed(old, new, fit_of(new, settings))


def fit_of(curve: Curve, settings: Settings) -> quantitation.Curve:
    calibrants = [Injection.from_dict(one) for one in curve.inputs["calibrants"]]
    return quantitation.calibrate(calibrants, curve.inputs["unit"], settings)


def _amount(
    sheet: Worksheet, assay: Assay, place: int, curve: Curve, weighed: Preparation | None, old: Amount | None
) -> None:
    sample, fitted = assay.injections[place], curve.fitted
    around = replace(quantitation.surroundings(fitted, assay.injections, place), ordered=sheet.order_is_known)
    sources = sheet.sources([sample, *around.before, *around.after, *filter(None, [around.blank])])
    inputs = _as_json({"sample": asdict(sample), "around": asdict(around), "sources": sources})
    if old and (old.curve_id, old.preparation_id, old.inputs) == (curve.pk, weighed and weighed.pk, inputs):
        return
    if old:
        set_state(old, Amount.State.SUPERSEDED)
    found, content = quantitation.measure(fitted, sample, around), None
    if found.concentration and weighed:
        salt = weighed.salts.get(assay.compound, "base")
        content = quantitation.content_of(fitted, found.concentration, weighed.weighing, salt)
    as_base = [
        figure.value / content.factor if content and figure and content.factor else None
        for figure in (content and content.purity, content and content.net_g)
    ]
    amount = Amount.objects.create(
        run=sheet.runs[sample.run],
        compound=assay.compound,
        curve=curve,
        preparation=weighed,
        inputs=inputs,
        result=_as_json({"amount": asdict(found), "content": content and asdict(content)}),
        outcome=found.outcome,
        concentration=found.concentration.value if found.concentration else None,
        unit=assay.unit,
        base_purity=as_base[0],
        base_net_g=as_base[1],
        supersedes=old,
        software_version=SOFTWARE_VERSION,
    )
    after = {"run": sample.run, "compound": assay.compound, "curve": curve.pk, "outcome": found.outcome}
    audit.record("amount.calculated", amount, actor=None, case=amount.case, after=after)


def _without_name(inputs: dict[str, Any]) -> dict[str, Any]:
    """A method that is renamed gives the same curve."""
    return inputs | {"method": inputs["method"] | {"name": ""}}


def _as_json(value: Any) -> Any:
    return json.loads(json.dumps(value))

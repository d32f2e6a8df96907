"""Extract a bundle's standards and samples again, fit their curves, and work out the amounts."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from casework.reporting.checking import Outcome, Passage, raw_file, recomputing, version_of
from chemometrics import computation, quantitation
from chemometrics.quantitation import Amount, Content, Curve, Injection, Peak, Surroundings, Weighing
from chemometrics.quantitation.injections import peaks_of
from chemometrics.quantitation.uncertainty import in_mass_unit
from chemometrics.targets import Target
from screening.amounts import pooling

SECTION = "amounts"
MOST_NAMED = 10
AREA_TOLERANCE, LIMIT_TOLERANCE, FIGURE_TOLERANCE = 1e-3, 0.01, 1e-6


def cells(stated: dict[str, Any]) -> tuple[str, str, str]:
    """An amount's concentration, purity and net amount, as issued PDFs have them; empty where there is none."""
    concentration = Amount.from_dict(stated["amount"]).concentration
    content = Content.from_dict(stated["content"]) if stated["content"] else Content("")
    return (
        f"{concentration} {stated['unit']}" if concentration else "",
        f"{content.purity} %" if content.purity else "",
        in_mass_unit(content.net_g) if content.net_g else "",
    )


def printed(disclosed: dict[str, Any]) -> Iterator[Passage]:
    amounts = disclosed["amounts"]
    titles = [stated["title"] for stated in amounts]
    pooled = {
        (pool.of, pool.compound, pool.salt): pool for pool in pooling.means(amounts) if pool.count > 1 and pool.agree
    }
    for stated in amounts:
        name, (concentration, purity, net) = f"{stated['compound']} in sample {stated['sample']}", cells(stated)
        figures = [text for text in (concentration, purity, net) if text] or [stated["amount"]["reason"]]
        yield Passage(
            f"{name}, the figures of its run", (stated["compound"], stated["sample_injection"]["name"], *figures), 80
        )
        pool = pooled.get((stated["sample_id"], stated["compound"], stated["content"] and stated["content"]["salt"]))
        if pool and purity:
            purity, net = f"{pool.purity} %", in_mass_unit(pool.net_g) if pool.net_g else ""
        first = [text for text in (purity, net) if text] or figures
        yield Passage(f"{name}, among the findings", (stated["title"], *first), 5000, titles)
    for pool in pooling.totals(amounts):
        if pool.agree and pool.net_g:
            yield Passage(f"the total of {pool.compound} in a seizure", (pool.compound, in_mass_unit(pool.net_g)), 80)


def recompute(disclosed: dict[str, Any], files: dict[str, Path], outcome: Outcome) -> None:
    """The stated peaks must follow from the raw files, and the figures from the stated peaks."""
    extractor, curves = _Extractor(files), {}
    for number, stated in disclosed["curves"].items():
        name = f"Curve {number} of {stated['compound']}"
        with recomputing(name, outcome):
            version_of(stated["software_version"], "amounts", quantitation.VERSION)
            calibrants, then = list(map(Injection.from_dict, stated["calibrants"])), Curve.from_dict(stated["curve"])
            faults = [fault for one in calibrants for fault in extractor.differences(stated, stated["sources"], one)]
            curves[number] = now = quantitation.calibrate(calibrants, stated["unit"], then.settings)
            faults += _differences(_figures_of(then), _figures_of(now))
            _conclude(name, faults, f"it follows from the raw files of its {len(calibrants)} calibrants.", outcome)
    for stated in disclosed["amounts"]:
        name = f"{stated['compound']} in sample {stated['sample']}"
        if stated["curve"] in curves:
            with recomputing(name, outcome):
                faults = _check_amount(stated, disclosed["curves"][stated["curve"]], curves[stated["curve"]], extractor)
                said = ", ".join(filter(None, cells(stated))) or stated["amount"]["outcome"]
                _conclude(name, faults, f"{said}, as stated.", outcome)
    if disclosed["amounts"]:
        outcome.attested.append(
            "Amounts: the standards' concentrations, the weighings and their uncertainties, the order of injection, "
            "that no standard is missing, and the grounds for any exclusion or manual correction."
        )
        outcome.notes.append(
            f"Tolerances of amounts: areas {AREA_TOLERANCE:.1%}, figures {FIGURE_TOLERANCE:g} relative."
        )


def _check_amount(stated: dict[str, Any], of_curve: dict[str, Any], curve: Curve, extractor: "_Extractor") -> list[str]:
    version_of(stated["software_version"], "amounts", quantitation.VERSION)
    sample, around = Injection.from_dict(stated["sample_injection"]), Surroundings.from_dict(stated["around"])
    injections = [sample, *around.before, *around.after, *filter(None, [around.blank])]
    faults = [fault for one in injections for fault in extractor.differences(of_curve, stated["sources"], one)]
    amount, content = quantitation.measure(curve, sample, around), None
    if amount.concentration and stated["weighing"]:
        content = quantitation.content_of(curve, amount.concentration, Weighing(**stated["weighing"]), stated["salt"])
    now = {
        "compound": of_curve["compound"],
        "unit": curve.unit,
        "amount": asdict(amount),
        "content": content and asdict(content),
    }
    return [*faults, *_differences({key: stated[key] for key in now}, now)]


class _Extractor:
    """Extracts each run once, however many compounds and samples rest on it."""

    def __init__(self, files: dict[str, Path]) -> None:
        self.files = files
        self.done: dict[str, list[dict[str, Any]]] = {}

    def differences(self, curve: dict[str, Any], sources: dict[str, Any], stated: Injection) -> Iterator[str]:
        method, source = curve["method"], sources[str(stated.run)]
        targets, key = list(map(Target.from_dict, method["targets"])), repr((method, source))
        if key not in self.done:
            run = computation.reading(source["reading"], raw_file(self.files, source["file"]))
            steps = (method["settings"], method["noise"], source["corrections"])
            self.done[key] = list(map(asdict, computation.compounds_again(source["algorithm"], run, targets, *steps)))
        place = [target.name for target in targets].index(curve["compound"])
        found = peaks_of(self.done[key], [target.role for target in targets], place)
        for what, then, now in zip(("peak", "internal standard"), (stated.peak, stated.internal), found, strict=True):
            if not _is_same(then, now):
                yield f"the {what} of {stated.name} is stated as {_told(then)}, but the raw file gives {_told(now)}."


def _is_same(then: Peak | None, now: Peak | None) -> bool:
    if then is None or now is None:
        return then is now
    doubts_agree = then.state != "found" or bool(then.remark) == bool(now.remark)
    return (
        (then.state, then.saturated) == (now.state, now.saturated)
        and doubts_agree
        and math.isclose(then.area, now.area, rel_tol=AREA_TOLERANCE)
        and math.isclose(then.limit or 0, now.limit or 0, rel_tol=LIMIT_TOLERANCE)
    )


def _told(peak: Peak | None) -> str:
    if peak is None:
        return "absent from the method"
    return f"{peak.state}{', saturated' * peak.saturated}, area {peak.area:.6g}, limit {peak.limit or 0:.4g}"


def _figures_of(curve: Curve) -> dict[str, Any]:
    """What a report shows of it. The order of near-equal alternatives may differ between machines."""
    fit = curve.fit and {"model": curve.fit.model, "weighting": curve.fit.weighting, "terms": curve.fit.coefficients}
    return asdict(replace(curve, fit=None, options=(), rivals=(), grounds="")) | {"fit": fit}


def _differences(then: Any, now: Any, path: str = "") -> Iterator[str]:
    if isinstance(then, dict) and isinstance(now, dict) and then.keys() == now.keys():
        for key in now:
            yield from _differences(then[key], now[key], f"{path} {key}")
    elif isinstance(then, list | tuple) and isinstance(now, list | tuple) and len(then) == len(now):
        for place, pair in enumerate(zip(then, now, strict=True), 1):
            yield from _differences(*pair, f"{path} {place}")
    elif isinstance(then, int | float) and isinstance(now, int | float):
        # A part of an uncertainty can be the root of a difference near zero.
        if not math.isclose(then, now, rel_tol=FIGURE_TOLERANCE, abs_tol=FIGURE_TOLERANCE * path.endswith("relative")):
            yield f"the report has{path} {then:.6g}, recomputing gives {now:.6g}."
    elif isinstance(then, list) and isinstance(now, tuple):
        yield f"the report has{path} in {len(then)} parts, recomputing gives {len(now)}."
    elif then != now:
        yield f"the report has{path} “{str(then)[:200]}”, recomputing gives “{str(now)[:200]}”."


def _conclude(name: str, faults: list[str], agreement: str, outcome: Outcome) -> None:
    outcome.faults += [f"{name}: {fault}" for fault in faults[:MOST_NAMED]]
    if not faults:
        outcome.checked.append(f"{name}: {agreement}")

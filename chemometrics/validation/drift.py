"""Whether correcting for drift by the controls helps."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from chemometrics.controls.drift import Corrected
from chemometrics.provenance.origins import FEW_SPANNING
from chemometrics.validation.kinds import SHARES
from chemometrics.validation.study import Validation, validate

# A smaller change of Cllr is called none.
_CLEAR_SHARE, _CLEAR = 0.02, 0.005
_VERDICTS = {True: "helps", False: "does harm", None: "makes no clear difference"}


def validate_with_controls(
    given: Corrected,
    sources: Sequence[str],
    compounds: Sequence[str],
    *,
    correct: bool = True,
    progress: Callable[[float, str], None] | None = None,
    **options: Any,
) -> Validation:
    """`validate`, on the corrected profiles or else on the measured. The recommended measure is tried the other way
    too, and the result's `drift` has both figures. It has none if no profile could be corrected.
    """
    report = progress or (lambda share, step: None)
    if not (given.reference and given.rows.any()):
        return _with(validate(given.measured, sources, compounds, progress=progress, **options), given.notes)
    first, second = (given.profiles, given.measured) if correct else (given.measured, given.profiles)
    study = validate(first, sources, compounds, progress=lambda share, step: report(0.8 * share, step), **options)
    name, step = study.recommended, f"Trying it {'without' if correct else 'with'} the correction for drift"
    members = SHARES.fused if name == SHARES.fusion.name else [name]
    options["measures"] = [one for one in options.get("measures", SHARES.measures) if one.name in members]
    other = validate(second, sources, compounds, progress=lambda share, _: report(0.8 + share / 5, step), **options)
    result = study.to_dict()
    figures = [
        {key: found["measures"][name][key] for key in ("cllr", "auc", "missed_link_rate", "false_link_rate")}
        for found in (result, other.to_dict())
    ]
    corrected, uncorrected = figures if correct else figures[::-1]
    gain = uncorrected["cllr"] - corrected["cllr"]
    clear = abs(gain) > max(_CLEAR, _CLEAR_SHARE * uncorrected["cllr"])
    drift = {
        "applied": correct,
        "helps": gain > 0 if clear and result["pairs_across_sequences"] >= FEW_SPANNING else None,
        "corrected": corrected,
        "uncorrected": uncorrected,
        "corrected_profiles": int(np.count_nonzero(given.rows)),
        "reference": given.reference.to_dict(),
    }
    return _with(study, [_in_words(drift, result["pairs_across_sequences"]), *given.notes], drift=drift)


def _in_words(drift: dict[str, Any], spanning: int) -> str:
    verdict = f"Correcting for drift by the controls {_VERDICTS[drift['helps']]}"
    if spanning < FEW_SPANNING:
        verdict = f"With {spanning} same-batch pairs that span two sequences, it cannot be told if correcting helps"
    return (
        f"{verdict}: the recommended measure's Cllr is {drift['corrected']['cllr']:.3f} with it and "
        f"{drift['uncorrected']['cllr']:.3f} without. "
        f"All other figures are {'with' if drift['applied'] else 'without'} it."
    )


def _with(study: Validation, notes: Sequence[str], **more: Any) -> Validation:
    return replace(study, _report=study._report | more | {"notes": [*notes, *study._report["notes"]]})

"""Say which runs are calibrants and check standards, exclude one, and fix a curve."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from django.conf import settings as site
from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from casework.models import Run, Sequence, User
from casework.selectors.runs import ENDINGS
from casework.services import audit
from casework.services.permissions import require_analyst, require_reason
from chemometrics.quantitation import units
from chemometrics.quantitation.regression import MODELS, WEIGHTINGS
from chemometrics.quantitation.salts import SALTS
from chemometrics.quantitation.standards import SMALLEST, path_parts, read_standards
from chemometrics.tables import limits
from chemometrics.tables.names import name_key
from chemometrics.tables.problems import Problems, quoted, refusal
from screening.amounts.models import Curve, Standard
from screening.amounts.services import renewing
from screening.amounts.worksheet import StandardKey, compounds_in, newest_standards, peaks_for

RANGES = {"tolerance_percent": (0.1, 50), "reference_percent": (0, 50), "molar_mass": (10, 5000)}


@dataclass(frozen=True)
class Statement:
    """A `concentration` of None says that the run is no standard of the compound. An empty `role` is the run's own."""

    run: Run
    compound: str
    concentration: float | None
    unit: str
    role: str = ""

    @staticmethod
    def usual_role(run: Run) -> str:
        return Standard.Role.CHECK if run.role in (Run.Role.CHECK, Run.Role.CONTROL) else Standard.Role.CALIBRANT


def state_standard(
    *, actor: User, run: Run, compound: str, concentration: float, unit: str, role: str = "", reason: str = ""
) -> Standard:
    """Saying the same again changes nothing. Saying otherwise takes a reason."""
    if run.sequence is None:
        raise ValidationError({"run": _("A standard must be in a sequence, with the samples that it is for.")})
    said = Statement(run, compound, concentration, unit, role)
    return state_standards(actor=actor, sequence=run.sequence, statements=[said], reason=reason)[0]


@transaction.atomic
def state_standards(
    *, actor: User, sequence: Sequence, statements: Iterable[Statement], reason: str = ""
) -> list[Standard]:
    require_analyst(actor)
    renewing.lock(sequence.pk)
    statements, newest, stated = list(statements), newest_standards(sequence.pk), []
    peaks = peaks_for([said.run for said in statements])
    for said in statements:
        key = (said.run.file_id, name_key(said.compound))
        old = newest.get(key)
        if said.concentration is None:
            if old and not old.withdrawn:
                newest[key] = _replace(actor, old, "standard.withdrawn", reason, withdrawn=True)
            continue
        names = compounds_in([peaks[said.run.pk]]) if said.run.pk in peaks else None
        values = _checked(said, sequence, names, old)
        if old is None:
            newest[key] = Standard(run=said.run, analyst=actor, reason=reason.strip(), **values)
            audit.create("standard.stated", newest[key], actor=actor, reason=reason.strip())
        elif old.withdrawn or any(getattr(old, name) != value for name, value in values.items()):
            newest[key] = _replace(actor, old, "standard.corrected", reason, withdrawn=False, excluded=False, **values)
        stated.append(newest[key])
    _require_one_unit(standard for standard in newest.values() if not standard.withdrawn)
    renewing.renew(sequence.pk)
    return stated


@transaction.atomic
def load_standards(*, actor: User, sequence: Sequence, file: File, reason: str = "") -> list[Standard]:
    """Each row's run is found by its file's name, with or without its folder and its ending."""
    require_analyst(actor)
    rows = read_standards(file.read(limits.MAX_BYTES + 1), legacy_encoding=site.LEGACY_ENCODING)
    runs = list(Run.objects.visible_to(actor).filter(sequence=sequence, voided_at=None))
    problems, peaks = Problems(), peaks_for(runs)
    statements: dict[StandardKey, Statement] = {}
    for row in rows:
        named = [run for run in runs if _stem(run.file_name) == _stem(row.run)]
        with problems.collecting():
            if len({run.file_id for run in named}) != 1:
                problem = (
                    _("Several runs of this sequence are called %s.") if named else _("The sequence has no run %s.")
                )
                raise refusal(problem % quoted(row.run), row.row, "run")
            # A file may have been extracted by two methods, of which one has the compound.
            known = {run: compounds_in([peaks[run.pk]]) if run.pk in peaks else None for run in named}
            run = max(named, key=lambda run: name_key(row.compound) in map(name_key, known[run] or ()))
            said = Statement(run, row.compound, row.concentration, row.unit, row.role or "")
            if statements.setdefault((run.file_id, name_key(row.compound)), said) is not said:
                raise refusal(_("An earlier row gives this compound for the same run."), row.row, "run")
            try:
                _checked(said, sequence, known[run], None)
            except ValidationError as error:
                raise refusal(" ".join(error.messages), row.row) from None
    problems.raise_if_any()
    return state_standards(actor=actor, sequence=sequence, statements=statements.values(), reason=reason)


@transaction.atomic
def exclude_standard(*, actor: User, standard: Standard, reason: str, excluded: bool = True) -> Standard:
    """Leave a calibrant out of its curve or a check standard out of its bracket, or take it in again."""
    sequence = _claim(actor, standard)
    if standard.excluded == excluded:
        raise ValidationError(_("It is excluded already.") if excluded else _("It is not excluded."))
    new = _replace(actor, standard, "standard.excluded" if excluded else "standard.included", reason, excluded=excluded)
    renewing.renew(sequence)
    return new


@transaction.atomic
def withdraw_standard(*, actor: User, standard: Standard, reason: str) -> Standard:
    sequence = _claim(actor, standard)
    new = _replace(actor, standard, "standard.withdrawn", reason, withdrawn=True)
    renewing.renew(sequence)
    return new


@transaction.atomic
def fix_curve(*, actor: User, curve: Curve, reason: str = "", **chosen: Any) -> Curve:
    """`chosen` are fields of `Settings`; the others stay as they are. Any but the proposed curve takes a reason."""
    require_analyst(actor)
    renewing.lock(curve.sequence_id)
    if not Curve.objects.filter(pk=curve.pk, current=True).exists():
        raise ValidationError(_("This curve has been superseded. Look at the one that took its place."))
    check_settings(chosen)
    settings = replace(curve.fitted.settings, **chosen)
    if settings.salt != "base" and settings.molar_mass is None:
        raise ValidationError({"molar_mass": _("Standards that are stated as a salt need the base's molar mass.")})
    fitted = renewing.fit_of(curve, settings)
    if fitted.fault or fitted.fit is None:
        raise ValidationError(fitted.fault)
    fitted = replace(fitted, settings=replace(settings, model=fitted.fit.model, weighting=fitted.fit.weighting))
    if curve.fixed_by_id and fitted.settings == curve.fitted.settings:
        raise ValidationError(_("The curve is fixed so already."))
    if not reason.strip() and (curve.fixed_by_id or not fitted.is_as_proposed):
        problem = _("Give a reason for changing a fixed curve.") if curve.fixed_by_id else ""
        raise ValidationError({"reason": problem or _("Give a reason for departing from the proposed curve.")})
    kept = {name: getattr(curve, name) for name in ("sequence_id", "compound", "method", "inputs")}
    new = renewing.succeed(curve, Curve(fixed_by=actor, reason=reason.strip(), **kept), fitted)
    renewing.renew(curve.sequence_id)
    return new


def check_settings(chosen: Mapping[str, Any]) -> None:
    for name, choices in (("model", MODELS), ("weighting", WEIGHTINGS), ("salt", SALTS)):
        if name in chosen and chosen[name] not in choices:
            raise ValidationError({name: _("Choose one of: %s.") % ", ".join(choices)})
    for name, (least, most) in RANGES.items():
        if chosen.get(name) is not None and not least <= chosen[name] <= most:
            raise ValidationError(
                {name: _("Give a number from %(least)g to %(most)g.") % {"least": least, "most": most}}
            )


def _stem(name: str) -> str:
    return name_key((path_parts(ENDINGS.sub("", name.rstrip("/\\"))) or [""])[-1])


def _checked(said: Statement, sequence: Sequence, names: list[str] | None, old: Standard | None) -> dict[str, Any]:
    """`names` are the compounds of the run's method, or None while it is not extracted."""
    run, compound = said.run, " ".join(said.compound.split())
    if run.sequence_id != sequence.pk or run.voided_at:
        raise ValidationError({"run": _("%s is voided, or in another sequence.") % run})
    if run.sample_id:
        problem = _("%s is filed under a sample. If it is a standard, move it and give it that role.")
        raise ValidationError({"run": problem % run})
    if names is not None:
        own = next((name for name in names if name_key(name) == name_key(compound)), None)
        if own is None:
            problem = _("The method of %(run)s has no target compound %(compound)s.")
            raise ValidationError({"compound": problem % {"run": run, "compound": quoted(compound)}})
        compound = own
    if said.concentration and not said.concentration >= SMALLEST:
        raise ValidationError({"concentration": _("Give a concentration above zero.")})
    role = said.role or (old.role if old else Statement.usual_role(run))
    return {"compound": compound, "role": role, "concentration": said.concentration, "unit": units.spelled(said.unit)}


def _require_one_unit(standards: Iterable[Standard]) -> None:
    first: dict[str, str] = {}
    for standard in standards:
        unit = first.setdefault(name_key(standard.compound), standard.unit)
        if units.converted(1, standard.unit, unit) is None:
            problem = _("The standards of %(compound)s are in %(one)s and in %(other)s, which cannot be converted.")
            raise ValidationError(
                {"unit": problem % {"compound": standard.compound, "one": unit, "other": standard.unit}}
            )


def _claim(actor: User, standard: Standard) -> int:
    require_analyst(actor)
    sequence = standard.run.sequence_id or 0
    renewing.lock(sequence)
    if standard.withdrawn or Standard.objects.filter(replaces=standard).exists():
        raise ValidationError(_("What is stated of this standard has changed meanwhile. Look at it again."))
    return sequence


def _replace(actor: User, old: Standard, action: str, reason: str, **changes: Any) -> Standard:
    kept = {name: getattr(old, name) for name in ("run", "compound", "role", "concentration", "unit", "excluded")}
    new = Standard(**kept | changes, replaces=old, analyst=actor, reason=require_reason(reason))
    audit.create(action, new, actor=actor, reason=new.reason)
    return new

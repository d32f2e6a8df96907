"""Say which instrument made a run. All runs of a sequence have the same."""

from collections.abc import Iterable
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework import registry
from casework.models import Run, Sequence, User
from casework.selectors.runs import instrument_names
from casework.services import audit
from casework.services.permissions import require_officer, require_reason, require_team_if_personal
from chemometrics.provenance.instruments import instrument_key

LONGEST_NAME = 60
Made = TypeVar("Made", Run, Sequence)


def instrument_named(text: str) -> str:
    """In the spelling that the laboratory already uses."""
    name = " ".join(text.split())
    if len(name) > LONGEST_NAME:
        raise ValidationError({"instrument": _("An instrument's name has at most %s characters.") % LONGEST_NAME})
    known = instrument_names() if name else ()
    return next((other for other in known if instrument_key(other) == instrument_key(name)), name)


@transaction.atomic
def name_instrument(*, actor: User, of: Made, instrument: str, reason: str = "") -> Made:
    """Replacing a name takes a reason, unless it is only what a sequence's files said."""
    require_officer(actor)
    if isinstance(of, Run):
        require_officer(actor, of.case)
        require_team_if_personal(actor, of)
    if not (name := instrument_named(instrument)):
        raise ValidationError({"instrument": _("Give the instrument's name.")})
    named: Run | Sequence = (of.sequence or of) if isinstance(of, Run) else of
    if named.instrument not in ("", name):
        reason = require_reason(reason)
    if isinstance(named, Sequence):
        set_instrument(actor, named, name, reason)
    else:
        _rename([named], name, actor, reason)
    return of


def set_instrument(actor: User, sequence: Sequence, name: str, reason: str = "", *, unless_named: bool = False) -> None:
    sequence.refresh_from_db(from_queryset=Sequence.objects.select_for_update(no_key=True))
    if not (unless_named and sequence.instrument):
        audit.change("sequence.changed", sequence, {"instrument": name}, actor=actor, private=True, reason=reason)
        # Some may be of cases that the actor cannot see, so these events are the system's.
        _rename(sequence.runs.filter(voided_at=None).exclude(instrument=name).order_by("id"), name, None, "")


def _rename(runs: Iterable[Run], name: str, actor: User | None, reason: str) -> None:
    runs = list(runs)
    for run in runs:
        audit.change("run.instrument_named", run, {"instrument": name}, actor=actor, case=run.case, reason=reason)
    for follow in registry.on_instrument_named:
        follow(runs)

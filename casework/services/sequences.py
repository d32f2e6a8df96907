"""Plan a sequence, and accept all of it that is clean."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import asdict

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework.models import PlannedRun, Sample, Sequence, User
from casework.registry import Note
from casework.selectors.planning import Injection, Pattern, lay_out
from casework.selectors.sequences import work_on
from casework.services import audit
from casework.services.instruments import instrument_named, set_instrument
from casework.services.permissions import require_access, require_analyst, require_reason, require_standing

MOST_INJECTIONS = 999


@transaction.atomic
def plan_sequence(
    *, actor: User, name: str, samples: Iterable[Sample], pattern: Pattern, instrument: str = "", again: bool = False
) -> Sequence:
    """With `again`, the plan of that name is replaced, as long as none of its runs has come."""
    require_analyst(actor)
    chosen = list(dict.fromkeys(samples))
    injections = _checked(pattern, chosen)
    for sample in sorted(chosen, key=lambda sample: sample.pk):
        require_analyst(actor, sample.case)
        require_standing(sample)
    sequence = _without_plan(actor, name.strip(), again)
    if (instrument := instrument_named(instrument)) != sequence.instrument:
        set_instrument(actor, sequence, instrument)
    audit.change("sequence.planned", sequence, {"pattern": asdict(pattern)}, actor=actor, private=True)
    prefix = pattern.prefix or f"SB{sequence.pk:04}-"
    vials = {liquid: number for number, liquid in enumerate(dict.fromkeys(injections), 1)}
    for position, one in enumerate(injections, 1):
        place = {"position": position, "vial": vials[one], "file_name": f"{prefix}{position:03}"}
        line = PlannedRun(sequence=sequence, **place, **one._asdict())
        audit.create("run.planned", line, actor=actor, case=one.sample and one.sample.case, private=not one.sample)
    return sequence


def _checked(pattern: Pattern, samples: list[Sample]) -> list[Injection]:
    if not re.fullmatch(r"[A-Za-z0-9_-]{0,40}", pattern.prefix):
        raise ValidationError({"prefix": _("Use at most 40 letters without accents, digits, - and _.")})
    if not (samples or pattern.calibrants or pattern.checks or pattern.controls):
        raise ValidationError(_("Choose a sample, or name a standard or a control."))
    if len(injections := lay_out(pattern, samples)) > MOST_INJECTIONS:
        problem = _("That makes %(count)s injections, and the limit is %(most)s. Plan two sequences.")
        raise ValidationError(problem % {"count": len(injections), "most": MOST_INJECTIONS})
    return injections


def _without_plan(actor: User, name: str, again: bool) -> Sequence:
    Sequence(name=name).clean_fields()
    sequence, new = Sequence.objects.select_for_update(no_key=True).get_or_create(name=name)
    if new:
        audit.record("sequence.created", sequence, actor=actor, private=True)
    elif not again:
        raise ValidationError({"name": _("A sequence has this name already. Choose another.")})
    elif sequence.runs.filter(voided_at=None).exists():
        raise ValidationError(_("Runs of this sequence have come, so its plan stays. Plan another sequence."))
    for line in sequence.planned.filter(dropped=False).select_related("sample__seizure__case"):
        require_access(actor, case := line.sample.case if line.sample else None)
        audit.change("run.unplanned", line, {"dropped": True}, actor=actor, case=case, private=not case)
    return sequence


def key_of(note: Note) -> str:
    """Names a result as it was shown. A later revision has another address, or says something else."""
    return f"{note.url} {note.text}"


def accept_clean(
    *, actor: User, sequence: Sequence, reason: str, shown: Collection[str] | None = None
) -> tuple[int, int]:
    """How many were accepted, and how many were not after all. With `shown`, only the results with those keys.

    Each has a transaction of its own, as if the analyst had gone through them, so one refusal does not undo the rest.
    """
    require_analyst(actor)
    reason, accepted = require_reason(reason), 0
    clean = [note for _line, note in work_on(actor, sequence).clean if shown is None or key_of(note) in shown]
    for note in clean:
        with suppress(ValidationError, PermissionDenied), transaction.atomic():
            if note.accept:
                note.accept(reason)
                accepted += 1
    return accepted, max(len(clean if shown is None else shown) - accepted, 0)

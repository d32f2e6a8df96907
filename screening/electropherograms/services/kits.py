"""Load and retire typing kits."""

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.files import evidence
from casework.models import User
from casework.services import audit
from casework.services.permissions import require_analyst, require_reason
from chemometrics.electropherograms.kit_reading import MAX_BYTES, read_kit
from screening.electropherograms.models import Kit


@transaction.atomic
def load_kit(*, actor: User, file: File, name: str = "", simulated: bool = False) -> Kit:
    """From a table or an OSIRIS file. The latter brings a name of its own."""
    require_analyst(actor)
    definition = read_kit(file.read(MAX_BYTES + 1), legacy_encoding=settings.LEGACY_ENCODING)
    if not (name := name.strip() or definition.name):
        raise ValidationError({"name": _("Give the kit a name.")})
    kit = Kit(
        name=name,
        loci=definition.to_dict()["loci"],
        file=evidence.store(file),
        file_name=evidence.clean_name(file.name),
        simulated=simulated,
        created_by=actor,
    )
    kit.clean_fields()
    try:
        kit.save()
    except IntegrityError:
        raise ValidationError({"name": _("A kit of this name is in use. Retire it, or choose another name.")}) from None
    audit.record("kit.loaded", kit, actor=actor, after={"name": name, "sha256": kit.file.sha256})
    return kit


@transaction.atomic
def retire_kit(*, actor: User, kit: Kit, reason: str) -> Kit:
    """It is offered no more. What was named with it stays."""
    require_analyst(actor)
    reason = require_reason(reason)
    if Kit.objects.select_for_update(no_key=True).get(pk=kit.pk).retired_at:
        raise ValidationError(_("This kit is already retired."))
    audit.change("kit.retired", kit, {"retired_at": timezone.now()}, actor=actor, reason=reason)
    return kit


def check_kit(choice: int | None, role: str) -> None:
    """Retired kits pass, so that an old run can still be moved."""
    if choice is not None and not Kit.objects.filter(pk=choice).exists():
        raise ValidationError({"kit": _("There is no such kit.")})

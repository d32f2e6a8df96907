"""Set the laboratory's letterhead and verbal scale, and how its people sign."""

import io
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils.translation import gettext as _
from PIL import Image

from casework.files import evidence
from casework.models import Laboratory, Signatory, User
from casework.selectors.laboratory import forget_verbal_scale, signatory_of
from casework.services import audit
from casework.services.permissions import require_admin

LOGO_PIXELS = 25_000_000
MOST_BANDS = 12


@transaction.atomic
def update_laboratory(
    *, actor: User | None, logo: File | None = None, remove_logo: bool = False, **changes: Any
) -> Laboratory:
    require_admin(actor)
    if "verbal_scale" in changes:
        changes["verbal_scale"] = _checked_scale(changes["verbal_scale"])
    if logo is not None or remove_logo:
        changes["logo"] = None if logo is None else evidence.store(_as_png(logo))
    laboratory, new = Laboratory.objects.get_or_create(pk=1)
    if new:
        audit.record("laboratory.set_up", laboratory, actor=actor)
    audit.change("laboratory.changed", laboratory, changes, actor=actor)
    forget_verbal_scale()
    return laboratory


@transaction.atomic
def update_signatory(*, actor: User | None, user: User, **changes: Any) -> Signatory:
    """By the person, or by an admin."""
    if actor != user or not user.roles:
        require_admin(actor)
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    signatory = signatory_of(user)
    if signatory.pk:
        audit.change("signatory.changed", signatory, changes, actor=actor)
    else:
        vars(signatory).update(changes)
        audit.create("signatory.recorded", signatory, actor=actor)
    return signatory


def _checked_scale(bands: Sequence[tuple[float, str]]) -> list[list[object]]:
    ordered = sorted((least, words.strip()) for least, words in bands)
    if not 1 <= len(ordered) <= MOST_BANDS or not all(0 < len(words) <= 60 for _least, words in ordered):
        problem = _("Give 1 to %s bands, each with words of up to 60 letters.") % MOST_BANDS
    elif not all(math.isfinite(least) and least > 1 for least, _words in ordered):
        problem = _("Each band starts at a ratio above 1. Ratios below 1 take the words of their inverse.")
    elif any(lower[0] == upper[0] for lower, upper in pairwise(ordered)):
        problem = _("Two bands start at the same ratio.")
    else:
        return [list(band) for band in ordered]
    raise ValidationError({"verbal_scale": problem})


def _as_png(upload: File) -> File:
    """Drawn again, so that only pixels reach the reports."""
    try:
        with Image.open(upload, formats=["PNG", "JPEG"]) as image:
            if image.width * image.height > LOGO_PIXELS:
                raise ValueError("too large")
            pixels = image.convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise ValidationError({"logo": _("The logo must be a PNG or JPEG picture of up to 25 megapixels.")}) from None
    pixels.thumbnail((1200, 400))
    pixels.info.clear()
    png = io.BytesIO()
    pixels.save(png, "PNG")
    return ContentFile(png.getvalue())

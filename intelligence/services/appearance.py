"""Describe a sample, and add or withdraw its photographs."""

import io
import warnings

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from PIL import Image, ImageOps

from casework.files import evidence
from casework.models import Sample, User
from casework.services import audit
from casework.services.permissions import require_officer, require_reason, require_standing
from intelligence.models import Description, Photograph

FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "BMP")
MOST_BYTES, MOST_PIXELS = 100 * 1024**2, 80_000_000
PICTURE_PX, THUMBNAIL_PX = 1600, 400


@transaction.atomic
def describe(*, actor: User, sample: Sample, reason: str = "", **words: str) -> Description:
    _require_open(actor, sample)
    words = {name: " ".join(text.split()) for name, text in words.items()}
    if description := Description.objects.filter(sample=sample).first():
        audit.change("description.changed", description, words, actor=actor, case=sample.case, reason=reason)
    elif not any(words.values()):
        raise ValidationError(_("Fill in at least one field."))
    else:
        description = Description(sample=sample, **words)
        audit.create("description.added", description, actor=actor, case=sample.case)
    return description


@transaction.atomic
def add_photograph(*, actor: User, sample: Sample, file: File, caption: str = "") -> Photograph:
    _require_open(actor, sample)
    name = evidence.clean_name(file.name)
    pixels = _pixels(file, name)
    original = evidence.store(file)
    if sample.photographs.filter(file=original, withdrawn_at=None).exists():
        raise ValidationError({"file": _("%s: the sample has this photograph already.") % name})
    photograph = Photograph(sample=sample, file=original, file_name=name, caption=caption.strip(), added_by=actor)
    photograph.picture, photograph.thumbnail = (evidence.store(_jpeg(pixels, px)) for px in (PICTURE_PX, THUMBNAIL_PX))
    audit.create("photograph.added", photograph, actor=actor, case=sample.case)
    return photograph


@transaction.atomic
def withdraw_photograph(*, actor: User, photograph: Photograph, reason: str) -> Photograph:
    """It leaves the pages and the search. Its file stays."""
    _require_open(actor, photograph.sample)
    if Photograph.objects.filter(pk=photograph.pk).exclude(withdrawn_at=None).exists():
        raise ValidationError(_("The photograph is withdrawn already."))
    details = {"actor": actor, "case": photograph.sample.case, "reason": require_reason(reason)}
    audit.change("photograph.withdrawn", photograph, {"withdrawn_at": timezone.now()}, **details)
    return photograph


def _require_open(actor: User, sample: Sample) -> None:
    require_officer(actor, sample.case)
    require_standing(sample)
    Sample.objects.select_for_update(no_key=True).get(pk=sample.pk)


def _pixels(file: File, name: str) -> Image.Image:
    """Upright as the camera was held, and on white."""
    too_large = ValidationError({"file": _("%s is over the limit of 100 MiB or 80 megapixels.") % name})
    if file.size > MOST_BYTES:
        raise too_large
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(file, formats=FORMATS) as image:
            if image.width * image.height > MOST_PIXELS:
                raise too_large
            image.draft("RGB", (PICTURE_PX, PICTURE_PX))
            upright = ImageOps.exif_transpose(image)
            if upright.mode.startswith("I"):
                upright = upright.convert("I").point(lambda level: level / 257)
            upright = upright.convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        cause = _("%s is no whole JPEG, PNG, TIFF, WebP or BMP picture. Save a phone's HEIC picture as JPEG first.")
        raise ValidationError({"file": cause % name}) from None
    upright.thumbnail((PICTURE_PX, PICTURE_PX))
    white = Image.new("RGB", upright.size, "white")
    white.paste(upright, mask=upright)
    return white


def _jpeg(pixels: Image.Image, size_px: int) -> File:
    copy, data = pixels.copy(), io.BytesIO()
    copy.thumbnail((size_px, size_px))
    copy.save(data, "JPEG", quality=88)
    return ContentFile(data.getvalue())

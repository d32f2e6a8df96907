"""Type in a sample's measurements. They are kept as a table of one row, and go the way of any import."""

from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils.translation import gettext as _

from casework.models import Sample, User
from casework.services.permissions import require_analyst
from chemometrics.tables import csv_lines
from profiling.models import Method, Profile, ProfileImport, Review
from profiling.models.profiles import CURRENT
from profiling.selectors.methods import published_version
from profiling.services import imports
from profiling.services.review import review_profile


@transaction.atomic
def type_in(
    *, actor: User, sample: Sample, method: Method, values: Mapping[str, float | None], reason: str = ""
) -> ProfileImport:
    """`values` are by name; one that is None or left out was not measured.

    If the sample has such measurements already, they are rejected with the `reason`, and stay in view.
    """
    require_analyst(actor, sample.case)
    version = published_version(method)
    if not version.absolute:
        raise ValidationError({"method": _("%(method)s is no method of measurements.") % {"method": method}})
    names = version.feature_names
    if unknown := set(values) - set(names):
        message = _("%(method)s has no measurement %(name)r.")
        raise ValidationError({"values": message % {"method": method, "name": min(unknown)}})
    if all(value is None for value in values.values()):
        raise ValidationError(_("Give at least one measurement."))
    for earlier in Profile.objects.filter(version__method=method, sample=sample, state__in=CURRENT):
        if not reason.strip():
            raise ValidationError({"reason": _("This sample has been measured before. Say why these replace those.")})
        review_profile(actor=actor, profile=earlier, verdict=Review.Verdict.REJECTED, reason=reason)
    row = [
        sample.reference,
        f"{sample.case.reference} #{sample.case.pk}",
        sample.seizure.reference,
        *map(values.get, names),
    ]
    text = "".join(csv_lines(["sample", "case", "seizure", *names], [row]))
    table = imports.start_import(actor=actor, method=method, file=ContentFile(text.encode(), "Typed in.csv"))
    imports.take_in(table)
    if not table.summary["new_profiles"]:
        raise ValidationError(_("The sample has these very values already. If they were rejected, accept them again."))
    return table

"""Methods, and the starters that a new one can begin from."""

import csv
from functools import cache
from importlib.resources import files

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from casework.database import prepared
from casework.models import User
from chemometrics.targets import Qualifier, Target
from profiling.models import Method, MethodVersion, TargetCompound


def methods_for(user: User) -> QuerySet[Method]:
    return Method.objects.visible_to(user).prefetch_related("versions__scorings")


def published_methods() -> QuerySet[Method]:
    return Method.objects.filter(pk__in=MethodVersion.objects.filter(published_at__isnull=False).values("method"))


def measurement_methods() -> QuerySet[Method]:
    measurements = TargetCompound.objects.filter(role=TargetCompound.Role.MEASUREMENT)
    return published_methods().filter(pk__in=measurements.values("version__method"))


def method_choices() -> list[tuple[int, str]]:
    """Those that a run can be uploaded to."""
    return prepared.fetch(lambda: published_methods().exclude(pk__in=measurement_methods()).values_list("id", "name"))


def published_version(method: Method) -> MethodVersion:
    version = method.current
    if version is None:
        raise ValidationError({"method": f"{method} is still a draft. An analyst must publish it first."})
    return version


@cache
def starters() -> dict[str, list[Target]]:
    """Known impurities of common drugs, by drug. They have no retention times: those belong to a column."""
    by_drug: dict[str, list[Target]] = {}
    for row in csv.DictReader((files("profiling") / "starter_targets.csv").read_text("utf-8").splitlines()):
        qualifiers = tuple(Qualifier(int(row[f"qualifier_{n}"]), float(row[f"ratio_{n}"])) for n in (1, 2))
        by_drug.setdefault(row["drug"], []).append(Target(row["name"], None, int(row["target_ion"]), qualifiers))
    return by_drug


def starter_targets(drug: str) -> list[Target]:
    if drug not in starters():
        raise ValidationError({"starter": _("There are starters for %s.") % ", ".join(starters())})
    return starters()[drug]

"""How any record leads to its case, seizure or sample, so that no app has to say it."""

from functools import cache
from typing import Any

from django.db import models

from casework.models.audit import AuditEvent
from casework.models.base import LaboratoryRecord
from casework.models.jobs import Job

LONGEST_PATH = 5


@cache
def paths_to(model: type[models.Model], target: type[models.Model]) -> list[str]:
    """The shortest chains of foreign keys from a model to another. A link has two."""
    if model is target:
        return ["pk"]
    reached: list[tuple[str, Any]] = [("", model)]
    for _ in range(LONGEST_PATH):
        reached = [
            (f"{path}{field.name}__", field.related_model)
            for path, end in reached
            if end not in (AuditEvent, Job) and not issubclass(end, LaboratoryRecord)
            for field in end._meta.concrete_fields
            if field.is_relation
        ]
        if found := [path.removesuffix("__") for path, end in reached if end is target]:
            return found
    return []

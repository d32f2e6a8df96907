"""Spare a migration from making every model's class again after each of its operations.

Django makes again all models that are related to a changed one, and here each is related to all others. An operation
that reads only its own model, and the keys that this points at, needs only that one to be new.
"""

import copy
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import pgtrigger.migrations
from django.db import migrations
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState

ON_ONE_MODEL = (
    migrations.CreateModel,
    migrations.AddField,
    migrations.AddIndex,
    migrations.RemoveIndex,
    migrations.AddConstraint,
    migrations.RemoveConstraint,
    pgtrigger.migrations.AddTrigger,
    pgtrigger.migrations.RemoveTrigger,
)


def rendering_little(operations: Iterable[Any]) -> Iterator[Any]:
    """The same operations, for running forwards. Any other kind than those listed finds all models up to date."""
    for operation in operations:
        if type(operation) in ON_ONE_MODEL:
            alone = copy.copy(operation)
            vars(alone)["state_forwards"] = partial(_render_alone, operation)
            yield alone
        else:
            yield from (_CatchUp(), operation)


def _render_alone(operation: Any, app_label: str, state: ProjectState) -> None:
    # A state without `apps` changes only its description of the models.
    apps = vars(state).pop("apps", None)
    operation.state_forwards(app_label, state)
    if apps is not None:
        name = operation.name if type(operation) is migrations.CreateModel else operation.model_name
        apps.render_multiple([state.models[app_label, name.lower()]])
        vars(state).update(apps=apps, is_delayed=True, lags=True)


class _CatchUp(Operation):
    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        if vars(state).pop("lags", False):
            state.clear_delayed_apps_cache()
            state.apps  # noqa: B018
            state.is_delayed = False

    def database_forwards(self, *arguments: Any, **named: Any) -> None:
        pass

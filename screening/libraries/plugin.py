"""What libraries add to casework: a job kind, menu items, and links from a run's page."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from casework import registry
from casework.models import Run
from casework.models.runs import GCMS
from casework.views.base import Request
from screening.libraries.models import Library
from screening.libraries.services.imports import IMPORT, run_import


def plug_in() -> None:
    registry.job_kinds[IMPORT] = registry.JobKind(_("Import spectra"), run_import)
    registry.menu_items.append(registry.MenuItem(_("Spectral libraries"), "libraries", "laboratory"))
    registry.menu_items.append(registry.MenuItem(_("Compound classes"), "compound-classes", "laboratory"))
    registry.panels["run"].append(registry.Panel("screening/libraries/run_panel.html", _run_panel))


def _run_panel(request: Request, run: Run) -> dict[str, Any]:
    usable = request.user.can_analyse and run.kind == GCMS and run.scans and not run.voided_at
    return {"run": run, "shown": usable and Library.objects.exists()}

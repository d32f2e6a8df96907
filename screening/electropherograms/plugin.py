"""What electropherograms add to casework: a kind of run, its analysis, panels, a queue and a report section."""

import hashlib
from typing import Any

from django.utils.translation import gettext_lazy as _

from casework import registry
from chemometrics.electropherograms import Electropherogram, read_electropherogram
from chemometrics.electropherograms.abif import SIGNATURE
from screening.electropherograms import recomputing, report
from screening.electropherograms.erasing import erase
from screening.electropherograms.models import KIND, PeakTable
from screening.electropherograms.selectors import awaiting_review, kit_choices
from screening.electropherograms.services import kits, tables
from screening.electropherograms.views.tables import run_panel, sample_panel


def _figures(run: Electropherogram) -> dict[str, Any]:
    return {
        "format": "ABIF",
        "scans": run.scans,
        "total_intensity": float(run.traces.sum()),
        "name_in_file": run.sample_name,
        "data_sha256": hashlib.sha256(run.traces.tobytes()).hexdigest(),
    }


def _waiting(table: PeakTable) -> registry.Waiting:
    title = str(table.run.sample or table.run.get_role_display())
    return registry.Waiting(title, str(table.run), table.get_absolute_url(), table.created_at)


def plug_in() -> None:
    registry.run_kinds[KIND] = registry.RunKind(
        label=_("Electropherogram"),
        formats=_(".fsa or .hid"),
        read=read_electropherogram,
        figures=_figures,
        recognises=lambda start: start.startswith(SIGNATURE),
        personal=True,
    )
    registry.analyses["kit"] = registry.Analysis(
        label=_("Typing kit"),
        choices=kit_choices,
        check=kits.check_kit,
        process=tables.detect_peaks,
        withdraw=tables.withdraw_run,
        kind=KIND,
        unchosen=_("None: peaks and sizes only"),
    )
    registry.panels["sample"].append(registry.Panel("screening/electropherograms/panel.html", sample_panel))
    registry.panels["run"].append(registry.Panel("screening/electropherograms/panel.html", run_panel))
    registry.queues.append(registry.Queue(_("Electropherograms"), awaiting_review, _waiting))
    registry.report_sections[recomputing.SECTION] = report.compose
    registry.report_offers.append(report.offers)
    registry.menu_items += [
        registry.MenuItem(_("Electropherograms"), "peak-tables", "laboratory"),
    ]
    registry.erasers.append(erase)

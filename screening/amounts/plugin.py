"""What amounts add to casework: they follow each run's peaks, and have panels, queues and a report section."""

from django.utils.translation import gettext_lazy as _

from casework import registry
from casework.registry import Column, Panel, Queue
from screening.amounts import report, selectors
from screening.amounts.services import renewing
from screening.amounts.views import panels


def plug_in() -> None:
    registry.on_peaks.append(renewing.follow_peaks)
    registry.panels["sample"].append(Panel("screening/amounts/panel.html", panels.sample_panel))
    registry.panels["run"].append(Panel("screening/amounts/panel.html", panels.run_panel))
    registry.panels["sequence"].append(Panel("screening/amounts/sequence_panel.html", panels.sequence_panel))
    registry.sequence_columns["amounts"] = Column(_("Amounts"), panels.notes)
    registry.queues += [
        Queue(_("Curves to fix"), selectors.curves_to_fix, panels.waiting_curve),
        Queue(_("Amounts"), selectors.awaiting_review, panels.waiting_amount),
    ]
    registry.verdicts |= {"amounts.standard": ("run", "compound"), "amounts.preparation": ("run",)}
    registry.report_sections[selectors.SECTION] = report.compose
    registry.report_offers.append(report.offers)
    registry.with_purity.append(selectors.with_purity)

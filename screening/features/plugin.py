"""What untargeted detection adds to casework: a job for each LC-HRMS run, panels and a report section."""

from django.utils.translation import gettext_lazy as _

from casework import registry
from screening.features import recomputing, report, services, views
from screening.suspects.models import LCHRMS


def plug_in() -> None:
    registry.analyses["untargeted"] = registry.Analysis(
        label=_("Untargeted detection"),
        choices=list,
        check=services.check_choice,
        process=services.queue_detection,
        withdraw=services.withdraw_run,
        kind=LCHRMS,
        unchosen=_("Always"),
    )
    registry.job_kinds[services.DETECT] = registry.JobKind(_("Detect features"), services.detect_features)
    registry.panels["sample details"].append(registry.Panel("screening/features/panel.html", views.sample_panel))
    registry.panels["run"].append(registry.Panel("screening/features/panel.html", views.run_panel))
    registry.report_sections[recomputing.SECTION] = report.compose
    registry.report_offers.append(report.offers)

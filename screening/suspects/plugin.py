"""What targeted screening adds to casework."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from casework import registry
from casework.registry import Analysis, JobKind, MenuItem, Panel, Queue, Waiting
from casework.registry.sections import Search
from screening.suspects import examining, kind, report, selectors, tasks
from screening.suspects.models import LCHRMS
from screening.suspects.services import proposals, screenings
from screening.suspects.views import panels
from screening.suspects.wording import probability_text


def plug_in() -> None:
    registry.run_kinds[LCHRMS] = kind.KIND
    registry.analyses["suspect_list"] = Analysis(
        label=_("Suspect list"),
        choices=selectors.list_choices,
        check=screenings.check_list,
        process=screenings.screen_upload,
        withdraw=screenings.withdraw_run,
        marks=selectors.suspects_found,
        kind=LCHRMS,
        unchosen=_("No targeted screening"),
    )
    registry.job_kinds[screenings.SCREEN] = JobKind(_("Screen for suspects"), tasks.screen_run)
    registry.job_kinds[proposals.LEARN] = JobKind(_("Learn from standards"), tasks.learn_from_standards)
    registry.panels["sample"].append(Panel("screening/suspects/panel.html", panels.of_sample))
    registry.panels["run"].append(Panel("screening/suspects/panel.html", panels.of_run))
    registry.menu_items.append(MenuItem(_("Suspect lists"), "suspect-lists", "laboratory"))
    registry.queues.append(Queue(_("LC-HRMS hits"), selectors.hits_to_review, _waiting_hit))
    registry.queues.append(Queue(_("Updates of suspect lists"), selectors.proposals_to_review, _waiting_proposal))
    registry.report_sections[examining.ANALYSIS] = report.compose
    registry.report_offers.append(report.offers)
    registry.searches[examining.ANALYSIS] = Search(_("LC-HRMS screening"), examining.examine)


def _waiting_hit(hit: Any) -> Waiting:
    title = _("%(name)s in %(sample)s") % {"name": hit.name, "sample": hit.screening.run.sample}
    detail = _("Probability %s") % probability_text(hit.probability)
    return Waiting(title, detail, hit.get_absolute_url(), hit.screening.finished_at)


def _waiting_proposal(proposal: Any) -> Waiting:
    detail = _("Suspects away from their listed time: %d") % proposal.drifted
    return Waiting(str(proposal), detail, proposal.get_absolute_url(), proposal.created_at)

"""What GC-MS screening adds to casework."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from casework import registry
from casework.registry import Analysis, JobKind, MenuItem, Panel, Queue, Waiting
from casework.registry.sections import Search
from screening import contents
from screening.gcms import examining, report, selectors, tasks
from screening.gcms.erasing import erase
from screening.gcms.models import Hit
from screening.gcms.services import results, starting
from screening.gcms.views import panels, sequences
from screening.libraries.selectors import version_choices


def plug_in() -> None:
    registry.erasers.append(erase)
    registry.analyses["library"] = Analysis(
        label=_("Screen with"),
        choices=version_choices,
        check=starting.check_library,
        process=starting.screen_upload,
        withdraw=results.withdraw_run,
        marks=selectors.compounds_found,
        unchosen=_("The default library"),
    )
    registry.job_kinds |= {
        starting.SCREEN: JobKind(_("Screen a run"), tasks.screen_run, timeout_s=1200),
        starting.SCREEN_BATCH: JobKind(_("Screen a batch"), tasks.screen_tour),
    }
    registry.panels["sample"].append(Panel("screening/gcms/sample_panel.html", panels.sample))
    registry.panels["run"].append(Panel("screening/gcms/run_panel.html", panels.run))
    registry.panels["sequence"].append(Panel("screening/gcms/sequence_panel.html", panels.sequence))
    registry.sequence_columns["hits"] = registry.Column(_("Screening"), sequences.notes)
    registry.menu_items += [
        MenuItem(_("Samples by compound"), "hits", "explore"),
        MenuItem(_("Batch screenings"), "tours", "laboratory"),
    ]
    registry.queues.append(Queue(_("Screening hits"), selectors.awaiting_review, _waiting))
    registry.report_sections[examining.ANALYSIS] = report.compose
    registry.report_offers.append(report.offers)
    registry.searches[examining.ANALYSIS] = Search(_("GC-MS screening"), examining.examine)
    registry.panels["seizure answers"].insert(0, Panel("screening/contents.html", contents.seizure_panel))
    registry.panels["case answers"].insert(0, Panel("screening/contents.html", contents.case_panel))
    registry.finders.append(contents.samples_containing)


def _waiting(hit: Hit) -> Waiting:
    title = gettext("%(name)s in sample %(sample)s") % {"name": hit.name, "sample": hit.run.sample}
    detail = gettext("Score %(score).2f at %(time).1f s") % {"score": hit.score, "time": hit.rt_s}
    detail += gettext(", a weak match") if hit.is_weak else ""
    return Waiting(title, detail, hit.get_absolute_url(), hit.created_at)

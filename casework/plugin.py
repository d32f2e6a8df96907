"""What casework itself puts in its registry."""

from django.apps import apps
from django.utils.translation import gettext_lazy as _

from casework import registry, tasks
from casework.erasing import carrying_out
from casework.models import Role, User
from casework.models.runs import GCMS
from casework.models.verdicts import AnalystDecision
from casework.registry import FirstStep, JobKind, Panel
from casework.selectors import gcms
from casework.selectors.laboratory import laboratory
from casework.services import emails, runs, trail
from casework.services.erasures import ERASE
from casework.views import custody, erasures, leavers, reports, requests


def _staffed() -> bool:
    held = User.objects.filter(is_active=True).values_list("groups__name", flat=True)
    return {Role.ANALYST, Role.REVIEWER} <= set(held)


def plug_in() -> None:
    registry.run_kinds[GCMS] = gcms.KIND
    registry.job_kinds |= {
        runs.PROCESS_RUN: JobKind(_("Read and analyse a run"), tasks.process_run, timeout_s=600),
        trail.VERIFY: JobKind(_("Verify the trail"), trail.run_verification),
        emails.SEND: JobKind(_("Send email"), emails.make_rounds),
    }
    kinds = (model for model in apps.get_models() if issubclass(model, AnalystDecision))
    registry.verdicts |= {kind._meta.label_lower: kind.about for kind in kinds}
    registry.chores += [emails.schedule, trail.schedule_verification]
    registry.panels["dashboard"] += [
        Panel("casework/panels/alerts.html", leavers.dashboard_panel),
        Panel("casework/panels/worklists.html", requests.worklists),
        Panel("casework/panels/handed.html", custody.handed_to_me),
        Panel("casework/panels/reports.html", reports.dashboard_panel),
    ]
    registry.panels["case"].append(Panel("casework/panels/reports.html", reports.case_panel))
    awaited = Panel("casework/panels/awaited.html", requests.awaited)
    registry.panels["case"].insert(0, awaited)
    registry.panels["seizure"].insert(0, awaited)
    for page in ("seizure", "sample details"):
        registry.panels[page].append(Panel("casework/panels/custody.html", custody.custody_panel))
    registry.first_steps += [
        FirstStep(
            _("Name the laboratory"),
            _("Its name and address head every report."),
            "laboratory",
            lambda: bool(laboratory().name),
        ),
        FirstStep(
            _("Make accounts for your colleagues"),
            _("Officers register seizures, an analyst sets up methods, and a reviewer approves reports."),
            "admin:casework_user_add",
            _staffed,
        ),
    ]
    registry.job_kinds[ERASE] = JobKind(_("Erase a case"), carrying_out.erase)
    registry.chores.append(carrying_out.Sweeper())
    registry.panels["case"].append(Panel("casework/panels/retention.html", erasures.case_panel))
    registry.panels["dashboard"].append(Panel("casework/panels/erasures.html", erasures.dashboard_panel))

"""Screen a run, store what was found, and record analysts' decisions."""

from collections.abc import Iterator
from dataclasses import asdict

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import Job, Run, User
from casework.services import audit, verdicts
from casework.services.jobs import queue_job
from casework.services.permissions import require_officer
from casework.services.runs import lock_unless_voided
from chemometrics.computation import CURRENT
from chemometrics.release import stages_in, stamp
from chemometrics.suspects.results import Screened
from chemometrics.tables import csv_lines
from screening.suspects import selectors
from screening.suspects.models import LCHRMS, SuspectDecision, SuspectList, SuspectResult, SuspectScreening

SCREEN = "suspects.screen"
SOFTWARE_VERSION = stamp(reading=CURRENT["reading"])


def check_list(list_id: int | None, role: str) -> None:
    if list_id is not None and not SuspectList.objects.filter(pk=list_id).exists():
        raise ValidationError({"suspect_list": _("There is no suspect list %d.") % list_id})


@transaction.atomic
def start_screening(*, actor: User, run: Run, suspect_list: SuspectList) -> SuspectScreening:
    """Screen with the list's newest version and the current interferents. If that is done, give that screening."""
    require_officer(actor, run.case)
    if run.kind != LCHRMS:
        raise ValidationError({"run": _("Only an LC-HRMS run can be screened for suspects.")})
    if not lock_unless_voided(run):
        raise ValidationError({"run": _("This run is voided.")})
    return _queue(actor, run, suspect_list)


@transaction.atomic
def screen_upload(run: Run, spectra: object, list_id: int | None) -> None:
    if list_id is not None and lock_unless_voided(run) and not run.suspect_screenings.exists():
        _queue(run.uploaded_by, run, SuspectList.objects.get(pk=list_id))


def _queue(actor: User, run: Run, suspect_list: SuspectList) -> SuspectScreening:
    screening = SuspectScreening(run=run, version=suspect_list.current, interferents=selectors.current_interferents())
    last = run.suspect_screenings.filter(version__suspect_list=suspect_list).exclude(job__state="failed").first()
    alike = last and (last.version_id, last.interferents_id) == (screening.version_id, screening.interferents_id)
    if last and alike and stages_in(last.software_version or SOFTWARE_VERSION) == stages_in(SOFTWARE_VERSION):
        return last
    screening.job = queue_job(SCREEN, actor=actor, about=run, url=run.get_absolute_url(), case=run.case)
    audit.create("suspect_screening.started", screening, actor=actor, case=run.case)
    return screening


@transaction.atomic
def store_results(screening: SuspectScreening, screened: Screened) -> bool:
    """False if there is nothing to do, because the run was voided or the results are there."""
    if not lock_unless_voided(screening.run) or screening.results.exists():
        return False
    results = []
    for position, finding in enumerate(screened.findings):
        details = asdict(finding)
        details["traces"] = details["traces"] if any(any(trace.intensity) for trace in finding.traces) else []
        own = {name: details.pop(name) for name in ("name", "formula", "probability")}
        own |= {"rt_s": finding.rt_s, "measured": finding.measured}
        results.append(SuspectResult(screening=screening, position=position, details=details, **own))
    SuspectResult.objects.bulk_create(results, batch_size=500)
    changes = {
        "software_version": SOFTWARE_VERSION,
        "figures": [asdict(figures) for figures in screened.figures],
        "warnings": screened.warnings,
        "finished_at": timezone.now(),
    }
    audit.change("suspect_screening.finished", screening, changes, actor=None, case=screening.run.case)
    return True


def withdraw_run(run: Run, actor: User, reason: str) -> None:
    """A voided run's results no longer stand, with nothing rewritten. Its failed screenings need no more attention."""
    Job.objects.filter(pk__in=run.suspect_screenings.values("job")).update(dismissed=True)


@transaction.atomic
def decide(*, actor: User, result: SuspectResult, verdict: str, reason: str = "") -> SuspectDecision:
    """A decision needs a reason unless it is the first, and confirms a hit."""
    decision = SuspectDecision(result=result, verdict=verdict, reason=reason, analyst=actor)
    verdicts.begin(decision)
    lock_unless_voided(result.screening.run)
    if not selectors.standing(selectors.results_for(actor)).filter(pk=result.pk).exists():
        raise ValidationError(_("This result no longer stands: its run was voided or screened again."))
    if decision.in_favour and result.rt_s is None:
        raise ValidationError({"verdict": _("There is no peak to confirm.")})
    verdicts.record(decision, f"suspect_hit.{verdict}")
    return decision


def export_results(*, actor: User, screening: SuspectScreening) -> Iterator[str]:
    audit.record("suspect_screening.exported", screening, actor=actor, case=screening.run.case)
    header = ["name", "formula", "probability", "measured", "rt_s", "adduct", "error_ppm", "height", "verdict", "data"]
    rows = []
    for result in selectors.results_for(actor).filter(screening=screening).order_by("position"):
        [peak] = result.details["peaks"][:1] or [{}]
        rows.append(
            [
                *(result.name, result.formula, result.probability, "yes" if result.measured else "no"),
                *(peak.get(name) for name in ("rt_s", "adduct", "error_ppm", "height")),
                *(result.verdict, "simulated" if screening.simulated else "measured"),
            ]
        )
    return csv_lines(header, rows)

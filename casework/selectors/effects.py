"""What a change to a case, a seizure or a sample reaches, in words, for its preview."""

from collections.abc import Iterable

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from casework import registry
from casework.models import AnalysisRequest, Case, Item, Run, Sample, Seizure, User
from casework.selectors.custody import custodies
from casework.selectors.reports_on import reports_on
from casework.selectors.requests import open_only, requests_for

MOST_NAMED = 10


def listed(things: Iterable[object]) -> str:
    names = [str(thing) for thing in things]
    return ", ".join(names[:MOST_NAMED]) + (" …" if len(names) > MOST_NAMED else "")


def samples_of(thing: Case | Seizure | Sample) -> QuerySet[Sample]:
    path = "pk" if isinstance(thing, Sample) else "seizure" if isinstance(thing, Seizure) else "seizure__case"
    return Sample.objects.filter(**{path: thing.pk}, voided_at=None).order_by("id")


def effects_on(user: User, thing: Case | Seizure | Sample) -> list[str]:
    """Only what this person may see."""
    samples, lines = samples_of(thing), []
    if isinstance(thing, Case) and (count := (seizures := thing.seizures.filter(voided_at=None)).count()):
        lines.append(f"{ngettext('%d seizure', '%d seizures', count) % count}: {listed(seizures[: MOST_NAMED + 1])}")
    if not isinstance(thing, Sample) and (count := samples.count()):
        lines.append(f"{ngettext('%d sample', '%d samples', count) % count}: {listed(samples[: MOST_NAMED + 1])}")
    if count := Run.objects.visible_to(user).filter(sample__in=samples, voided_at=None).count():
        lines.append(ngettext("%d run, with its results", "%d runs, with their results", count) % count)
    if items := _items_of(thing)[: MOST_NAMED + 1]:
        lines.append(_("Items in custody, which keep their numbers and chains: %s") % listed(items))
    if not isinstance(thing, Sample) and (requests := _open_requests(user, thing)):
        lines.append(_("Open requests: %s") % listed(requests))
    return lines + effects_on_samples(user, samples)


def effects_on_run(user: User, run: Run) -> list[str]:
    """A run's results are its sample's. Those that rest on the sample's other runs stay."""
    return effects_on_samples(user, samples_of(run.sample)) if run.sample else []


def effects_on_samples(user: User, samples: QuerySet[Sample]) -> list[str]:
    lines = [line for describe in registry.effects for line in describe(user, samples)]
    reports = list(reports_on(samples.values_list("id", flat=True)).visible_to(user))  # type: ignore[attr-defined]
    if issued := [report for report in reports if report.number]:
        lines.append(_("Issued reports, which will be marked as resting on changed records: %s") % listed(issued))
    if drafts := [report for report in reports if not report.number]:
        lines.append(_("Reports that are not issued yet: %s") % listed(drafts))
    return lines


def left_open_in(user: User, case: Case) -> list[str]:
    """What closing the case would cut short."""
    lines = []
    if requests := _open_requests(user, case):
        lines.append(_("Open requests, which leave the worklists: %s") % listed(requests))
    if drafts := case.reports.visible_to(user).filter(number=None):
        lines.append(_("Reports that are not issued, and cannot be while it is closed: %s") % listed(drafts))
    if held := [chain.item for chain in custodies(_items_of(case)) if chain.holder]:
        lines.append(_("Items that somebody still holds: %s") % listed(held))
    return lines


def changes_of_access(old: Case, new: Case) -> list[str]:
    """Who gains or loses sight of what goes from one case to the other."""
    lines = []
    if old.restricted and not new.restricted:
        lines.append(_("It leaves a restricted case for an ordinary one: all staff will see it."))
    if new.restricted and old != new:
        lines.append(
            _("Only auditors and the team of case %(case)s will see it: %(team)s.")
            % {"case": new, "team": listed(new.team.all())}
        )
        if losing := set(old.team.all()) - set(new.team.all()):
            lines.append(
                _("These lose sight of it, and of the reports that cite it: %s.") % listed(sorted(losing, key=str))
            )
    return lines


def _items_of(thing: Case | Seizure | Sample) -> QuerySet[Item]:
    path = "sample" if isinstance(thing, Sample) else "seizure" if isinstance(thing, Seizure) else "seizure__case"
    return Item.objects.filter(**{path: thing.pk})


def _open_requests(user: User, thing: Case | Seizure) -> list[AnalysisRequest]:
    path = "seizure" if isinstance(thing, Seizure) else "seizure__case"
    return list(open_only(requests_for(user)).filter(**{path: thing.pk}).order_by("id")[: MOST_NAMED + 1])

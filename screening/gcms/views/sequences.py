"""What screening shows on a sequence's page, and screening earlier runs again."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from casework.drawing.heat import Heat, Spot, heat_map
from casework.forms.rendering import DateInput
from casework.models import Job, Run, User
from casework.models import Sequence as RunSequence
from casework.registry import Note
from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, posted
from screening.gcms.forms import SettingsForm
from screening.gcms.models import Hit
from screening.gcms.report_blocks import CLOSE
from screening.gcms.selectors import contents, hits_for, screenings_for
from screening.gcms.services.decisions import decide_hit
from screening.gcms.services.repeating import screen_again


def notes(user: User, runs: Sequence[Run]) -> list[Note]:
    hits = list(contents(user).filter(screening__run__in=runs).defer("peaks"))
    hits.sort(key=lambda hit: (hit.state != Hit.State.CONFIRMED, hit.is_weak, hit.class_now != "drug", -hit.area))
    found, with_hits = [_of_hit(user, hit) for hit in hits], {hit.run.pk for hit in hits}
    screenings = screenings_for(user).filter(run__in=runs).defer("components").order_by("id")
    for last in {screening.run_id: screening for screening in screenings}.values():
        note = partial(Note, last.run_id, url=last.get_absolute_url())
        if last.job.is_pending and not last.finished_at:
            found.append(note(_("Being screened"), state="pending"))
        elif not last.finished_at and last.job.state == Job.State.FAILED and not last.job.dismissed:
            found.append(note(_("The screening failed"), state="doubtful", detail=last.job.error))
        elif last.finished_at and last.run_id not in with_hits:
            found.append(note(_("No compound named") if last.run.role == Run.Role.SAMPLE else _("Screened")))
    return found


def _of_hit(user: User, hit: Any) -> Note:
    note = partial(Note, hit.run.pk, f"{hit.name} ({hit.score:.2f})", hit.get_absolute_url())
    if hit.state == Hit.State.CONFIRMED:
        return note("accepted")
    if doubts := " ".join(_doubts(hit)):
        return note("doubtful", doubts)
    return note("clean", accept=partial(_confirm, user, hit))


def _confirm(user: User, hit: Hit, reason: str) -> None:
    # With a reason, the service would also overturn a colleague's rejection of a moment ago.
    decide_hit(actor=user, hit=hit, verdict=Hit.State.CONFIRMED, reason=reason, only_if_tentative=True)


def _doubts(hit: Hit) -> Iterator[str]:
    close = (one for one in hit.runners_up if one["score"] >= hit.score - CLOSE and one["on_time"] is not False)
    rivals = "; ".join(one["name"] for one in close)
    reasons = (
        (hit.is_weak, _("A weak match.")),
        (rivals, _("Fits about as well: %s.") % rivals),
        (hit.on_time is False, _("Not at its retention time.")),
        (hit.removed, _("The subtraction removed it.")),
        (hit.score_before is None, _("Only the subtraction revealed it.")),
        (hit.basis != "forward", _("It may be part of a mixture.")),
        (hit.saturated, _("The detector saturated.")),
    )
    return (words for holds, words in reasons if holds)


def heat(user: User, runs: Sequence[Run]) -> Heat | None:
    """Of the compounds that are confirmed, or match well, in any run."""
    hits = hits_for(user).filter(screening__run__in=runs, standing=True).exclude(state=Hit.State.REJECTED)
    largest: dict[str, float] = {}
    spots: dict[int, dict[str, Spot]] = defaultdict(dict)
    for hit in hits.filter(area__gt=0).defer("peaks", "runners_up").order_by("area"):
        doubt = _("The subtraction removed it.") if hit.removed else _("A weak match.") if hit.is_weak else ""
        spots[hit.screening.run_id][hit.name] = Spot(hit.get_absolute_url(), hit.area, hit.rt_s, words=doubt)
        if hit.state == Hit.State.CONFIRMED or not hit.is_weak:
            largest[hit.name] = hit.area
    names = sorted(largest, key=lambda name: -largest[name])
    return heat_map(names, {run: spots[run.pk] for run in runs}) if names else None


class AgainForm(forms.Form):
    version = SettingsForm.base_fields["version"]
    since = forms.DateField(label=gettext_lazy("Samples' runs uploaded from"), widget=DateInput)
    until = forms.DateField(label=gettext_lazy("Until"), widget=DateInput, required=False)


def again(request: Request, pk: int | None = None) -> HttpResponse:
    sequence = None if pk is None else get_object_or_404(RunSequence.objects.visible_to(request.user), pk=pk)
    require_analyst(request.user)
    form = AgainForm(*posted(request))
    if sequence:
        del form.fields["since"], form.fields["until"]

    def start(**given: Any) -> Any:
        started = screen_again(actor=request.user, sequence=sequence, **given)
        for count, level, words in (
            (len(started.screenings), messages.SUCCESS, _("Runs being screened again: %s. New hits await review.")),
            (started.done_before, messages.INFO, _("Screened with this library already: %s.")),
            (started.closed, messages.WARNING, _("Left out, because their cases are closed: %s.")),
            (started.left, messages.WARNING, _("Left for a next round, once these are done: %s.")),
        ):
            if count:
                messages.add_message(request, level, words % count)
        return sequence or reverse("queue")

    return form_page(
        request,
        form,
        start,
        title=_("Screen %s again") % sequence if sequence else _("Screen earlier runs again"),
        lead=_("Each run keeps its settings and its blank. Decisions carry over, and a confirmed compound stays."),
        button=_("Screen them again"),
        back=sequence,
    )

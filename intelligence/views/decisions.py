"""Pages for naming a batch, writing on it and overruling its grouping."""

from collections.abc import Callable, Sequence
from typing import Any

from django import forms as django_forms
from django.http import HttpResponse
from django.utils.translation import gettext as _

from casework.services.permissions import require_analyst, require_officer
from casework.views.base import Request, form_page, posted
from intelligence import forms
from intelligence.models import Batch, Membership
from intelligence.selectors.batches import members_for, names_of
from intelligence.services import decisions
from intelligence.views.base import batch_or_404

State = Membership.State
MOST_TICKED = 500


def _page(
    request: Request, batch: Batch, form: django_forms.Form, service: Callable[..., Any], **words: str
) -> HttpResponse:
    def act(**given: Any) -> Batch:
        made = service(actor=request.user, batch=batch, **given)
        return made if isinstance(made, Batch) else made.batch

    return form_page(request, form, act, "intelligence/decide.html", back=batch, **words)


def _for_analyst(request: Request, pk: int) -> Batch:
    batch = batch_or_404(request, pk)
    require_analyst(request.user)
    return batch


def _samples_form(request: Request, batch: Batch, states: Sequence[str]) -> forms.SamplesForm:
    rows = Membership.objects.visible_to(request.user).filter(batch=batch, state__in=states)
    listed = list(rows.select_related("sample__seizure__case").order_by("state", "sample_id")[:MOST_TICKED])
    initial = {"samples": request.GET.getlist("sample")}
    return forms.SamplesForm(*posted(request), user=request.user, listed=listed, initial=initial)


def name(request: Request, pk: int) -> HttpResponse:
    batch = batch_or_404(request, pk)
    require_officer(request.user)
    form = forms.NameForm(*posted(request), initial={"name": names_of(request.user, [pk]).get(pk)})
    return _page(request, batch, form, decisions.name_batch, title=_("Name %s") % batch)


def note(request: Request, pk: int) -> HttpResponse:
    batch = batch_or_404(request, pk)
    require_officer(request.user)
    form = forms.NoteForm(*posted(request))
    return _page(request, batch, form, decisions.add_note, title=_("A note on %s") % batch, button=_("Add the note"))


def confirm(request: Request, pk: int) -> HttpResponse:
    batch = _for_analyst(request, pk)
    form = forms.ConfirmForm(*posted(request), initial={"size": members_for(request.user).filter(batch=batch).count()})
    lead = _("Its present members then stay together, whatever later scores say. New samples can still join.")
    return _page(request, batch, form, decisions.confirm, title=_("Confirm %s") % batch, lead=lead, button=_("Confirm"))


def admit(request: Request, pk: int) -> HttpResponse:
    batch = _for_analyst(request, pk)
    form = _samples_form(request, batch, (State.CANDIDATE, State.EXCLUDED))
    lead = _("They leave any other batch of this method, and this batch is confirmed as it then stands.")
    title = _("Admit samples to %s") % batch
    return _page(request, batch, form, decisions.admit, title=title, lead=lead, button=_("Admit"))


def exclude(request: Request, pk: int) -> HttpResponse:
    batch = _for_analyst(request, pk)
    form = _samples_form(request, batch, (State.MEMBER, State.CANDIDATE))
    lead = _("They stay out, whatever later scores say. Their links are not changed.")
    title = _("Exclude samples from %s") % batch
    return _page(request, batch, form, decisions.exclude, title=title, lead=lead, button=_("Exclude"))


def split(request: Request, pk: int) -> HttpResponse:
    batch = _for_analyst(request, pk)
    form = _samples_form(request, batch, (State.MEMBER,))
    lead = _("The chosen samples become a new batch. Both parts are confirmed, and stay apart.")
    return _page(request, batch, form, decisions.split, title=_("Split %s") % batch, lead=lead, button=_("Split"))


def merge(request: Request, pk: int) -> HttpResponse:
    batch = _for_analyst(request, pk)
    form = forms.MergeForm(*posted(request), user=request.user, initial={"into": request.GET.get("into")})
    lead = _("Its members and followers go to the other batch, which is then confirmed.")
    return _page(request, batch, form, decisions.merge, title=_("Merge %s") % batch, lead=lead, button=_("Merge"))


def release(request: Request, pk: int) -> HttpResponse:
    batch, form = _for_analyst(request, pk), forms.ReasonForm(*posted(request))
    lead = _("Its confirmations and exclusions are lifted, and its samples are grouped by their scores again.")
    title = _("Hand %s back to the automatic grouping") % batch
    return _page(request, batch, form, decisions.release, title=title, lead=lead, button=_("Hand back"))

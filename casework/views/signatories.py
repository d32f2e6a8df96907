"""How people appear under the reports that they write, approve or did the analysis for."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.forms.reports import SignatoryForm
from casework.models import Role, User
from casework.selectors.laboratory import signatory_of
from casework.services.laboratory import update_signatory
from casework.services.permissions import require_admin
from casework.views.base import Request, form_page, page_of, posted


def signatory_list(request: Request) -> HttpResponse:
    signing = {"is_active": True, "groups__name__in": [Role.OFFICER, Role.ANALYST, Role.REVIEWER]}
    people = User.objects.visible_to(request.user).filter(**signing).distinct().select_related("signatory")
    return render(request, "casework/signatories.html", {"page": page_of(request, people.prefetch_related("groups"))})


def edit_signatory(request: Request, pk: int) -> HttpResponse:
    def save(**given: Any) -> str:
        messages.success(request, _("Saved: %s.") % update_signatory(actor=request.user, user=person, **given))
        return "signatories"

    person = get_object_or_404(User.objects.visible_to(request.user), pk=pk)
    if person != request.user:
        require_admin(request.user)
    return form_page(
        request,
        SignatoryForm(*posted(request), initial=vars(signatory_of(person))),
        save,
        title=_("How %s signs") % person,
        lead=_("Reports print these above the signature. Those already issued keep what they had."),
    )

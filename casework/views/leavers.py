"""What a person who leaves had in hand, and what others must hear of."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from casework.database import prepared
from casework.forms.mending import WorkHandOverForm
from casework.models import Alert, User
from casework.selectors.stranded import leavers, stranded_by
from casework.services import alerts
from casework.services.handing_over import hand_over_work
from casework.services.permissions import require_admin
from casework.views.base import Request, form_page, posted, posted_ids


def stranded_page(request: Request, pk: int) -> HttpResponse:
    require_admin(request.user)
    leaver = get_object_or_404(User, pk=pk)
    lines = stranded_by(leaver).lines(request.user)
    choices = [
        (f"{line.kind}:{line.id}", " · ".join(filter(None, (line.label, line.remark))))
        for line in lines
        if line.kind != "owned"
    ]

    def hand_over(**given: Any) -> str:
        handed = hand_over_work(actor=request.user, leaver=leaver, **given)
        if handed.done:
            messages.success(request, _("Handed over to %s. The auditors are told.") % given["to"])
        for refusal in handed.left:
            messages.error(request, refusal)
        return request.path

    return form_page(
        request,
        WorkHandOverForm(*posted(request), admin=request.user, choices=choices),
        hand_over,
        "casework/stranded.html",
        title=_("Work in the hands of %s") % leaver,
        leaver=leaver,
        choices=choices,
        owned=[line for line in lines if line.kind == "owned"],
    )


@require_POST
def read_alerts(request: Request) -> HttpResponse:
    alerts.mark_read(actor=request.user, alerts=Alert.objects.filter(pk__in=posted_ids(request, "alert")))
    return redirect("dashboard")


def _unread(user: User) -> QuerySet[Alert]:
    return Alert.objects.visible_to(user).filter(user=user, read_at=None).select_related("event")[:20]


def dashboard_panel(request: Request, record: None) -> dict[str, Any]:
    user = request.user
    unread = prepared.fetch(_unread, user)
    gone = [(leaver, len(stranded_by(leaver))) for leaver in leavers()[:20]] if user.can_administer else []
    return {"alerts": unread, "leavers": [(leaver, count) for leaver, count in gone if count]}

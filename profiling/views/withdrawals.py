"""The page that withdraws an import."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from casework.forms.runs import ReasonForm
from casework.models import Sample, User
from casework.selectors.effects import effects_on_samples
from casework.services.permissions import require_analyst
from casework.views.base import Request, posted
from casework.views.mending import mending_page
from profiling.services import withdrawals


def withdraw_import(request: Request, pk: int) -> HttpResponse:
    table = get_object_or_404(withdrawals.withdrawable(request.user), pk=pk)
    require_analyst(request.user)

    def withdraw(actor: User, reason: str) -> object:
        withdrawals.withdraw_import(actor=actor, table=table, reason=reason)
        messages.success(request, _("The import is withdrawn."))
        return table if table.created_by == actor else "imports"

    standing = withdrawals.standing_profiles(table)
    count, (samples, seizures) = standing.count(), (rows.count() for rows in withdrawals.left_empty(table))
    effects = [ngettext("%d profile leaves the search", "%d profiles leave the search", count) % count]
    if samples:
        unused = _("Voided, since only this table gave them. Samples: %(samples)d; seizures: %(seizures)d")
        effects.append(unused % {"samples": samples, "seizures": seizures})
    touched = Sample.objects.visible_to(request.user).filter(pk__in=standing.values("sample"))
    return mending_page(
        request,
        ReasonForm(*posted(request)),
        withdraw,
        title=_("Withdraw import %s") % table.pk,
        lead=_("The table and its history stay. A mended table can then be imported."),
        heading=_("What it affects"),
        effects=effects + effects_on_samples(request.user, touched),
        button=_("Withdraw it"),
    )

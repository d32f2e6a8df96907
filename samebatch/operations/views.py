from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from casework.views.base import Request
from samebatch.operations.state import State


@require_safe
def operations(request: Request) -> HttpResponse:
    if not (request.user.can_administer or request.user.can_audit):
        raise PermissionDenied(_("This takes the role of admin or auditor."))
    return render(request, "operations/operations.html", {"site": State(request.user)})

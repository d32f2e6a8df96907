"""Pages for notices of new links."""

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from casework.views.base import Request, page_of, posted_ids
from profiling.models import Notice
from profiling.selectors.notices import one_for_each_pair, with_chance
from profiling.services import notices


def notice_list(request: Request) -> HttpResponse:
    page = page_of(request, one_for_each_pair(request.user))
    page.object_list = with_chance(page.object_list)
    return render(request, "profiling/notices.html", {"page": page})


@require_POST
def read_notices(request: Request) -> HttpResponse:
    """Marks those that the page showed, and not any that have come since."""
    notices.mark_read(actor=request.user, notices=Notice.objects.filter(pk__in=posted_ids(request, "notice")))
    return redirect("dashboard" if "dashboard" in request.POST else "notices")

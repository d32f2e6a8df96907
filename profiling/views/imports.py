"""Pages for importing profiles."""

from functools import partial

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from casework.views.base import Request, form_page, page_of, posted, refusal_as_message
from profiling.forms.profiles import ProfileTableForm
from profiling.models import ProfileImport
from profiling.selectors.methods import published_methods
from profiling.services.imports import confirm_import, start_import


def import_list(request: Request) -> HttpResponse:
    earlier = ProfileImport.objects.visible_to(request.user).select_related("job", "version__method")
    return form_page(
        request,
        ProfileTableForm(*posted(request)),
        partial(start_import, actor=request.user, preview=True),
        "profiling/import_list.html",
        page=page_of(request, earlier),
        has_method=published_methods().exists(),
    )


def import_page(request: Request, pk: int) -> HttpResponse:
    table = get_object_or_404(ProfileImport.objects.visible_to(request.user), pk=pk)
    return render(request, "profiling/import.html", {"table": table, "summary": table.summary})


@require_POST
def confirm(request: Request, pk: int) -> HttpResponse:
    table = get_object_or_404(ProfileImport.objects.visible_to(request.user), pk=pk)
    with refusal_as_message(request):
        confirm_import(actor=request.user, table=table)
    return redirect(table)

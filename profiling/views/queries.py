"""Pages for the search with an unregistered profile."""

from typing import Any

from django.core.files.base import ContentFile
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.services.permissions import require_officer
from casework.views.base import Request, form_page, page_of, posted
from profiling.forms.profiles import QueryForm
from profiling.models import Method, Query
from profiling.selectors.links import query_links
from profiling.services.queries import start_query
from profiling.wording import chance_links


def new_query(request: Request) -> HttpResponse:
    require_officer(request.user)

    def search(method: Method, file: Any, pasted: str) -> Query:
        return start_query(actor=request.user, method=method, file=file or ContentFile(pasted.encode()))

    return form_page(
        request,
        QueryForm(*posted(request)),
        search,
        title=_("Search with a profile"),
        lead=_(
            "For a profile that is not registered, such as another laboratory's. It leaves no link and tells nobody."
        ),
        button=_("Search"),
    )


def query_page(request: Request, pk: int) -> HttpResponse:
    query = get_object_or_404(Query.objects.visible_to(request.user), pk=pk)
    links = query_links(request.user, query)
    context = {"query": query, "page": page_of(request, links, 25), "linked": sum(link.linked for link in links)}
    chance = chance_links(query.scoring.error_rates, query.searched or 0)
    return render(request, "profiling/query.html", context | {"chance": chance})

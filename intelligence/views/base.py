"""What the pages of intelligence do alike."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.urls import reverse
from django.utils.http import content_disposition_header, urlencode

from casework.models import User
from casework.views.base import Request, found_or_404, is_filtered
from intelligence.filters import Scope, ScopeForm
from intelligence.models import Batch
from intelligence.services.upkeep import catch_up

GROUPED_FOR_A_PAGE = 200


def is_behind() -> bool:
    """Group the few samples that have just come. True if more are left to the worker."""
    return not catch_up(most=GROUPED_FOR_A_PAGE, patience_s=0.5)


def batch_or_404(request: Request, pk: int) -> Batch:
    return found_or_404(_batches, request.user, pk)


def _batches(user: User) -> QuerySet[Batch]:
    return Batch.objects.visible_to(user).select_related("method")


def filter_context(request: Request, form: ScopeForm) -> dict[str, Any]:
    return {"filter": form, "filtered": is_filtered(request)}


def beyond_scope(form: ScopeForm) -> dict[str, Any]:
    return {name: value for name, value in form.cleaned_data.items() if name not in Scope.__dataclass_fields__}


def with_filters(request: Request, name: str, **changes: Any) -> str:
    """The address of a page, with this request's filters. None drops one."""
    given = {**request.GET.dict(), "page": None, **changes}
    return f"{reverse(name)}?{urlencode({key: value for key, value in given.items() if value not in (None, '')})}"


def download(content: bytes, name: str, content_type: str) -> HttpResponse:
    return HttpResponse(content, content_type, headers={"Content-Disposition": content_disposition_header(True, name)})

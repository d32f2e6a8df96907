"""Answer with the cause when the database, the disk or the evidence store fails a request."""

import logging
import sys
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.signals import got_request_exception
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from rest_framework.response import Response

from api import errors
from casework.background.faults import Trouble, trouble_behind
from casework.files.evidence import NotStored

logger = logging.getLogger(__name__)
TRY_AGAIN_IN_S = 10


def is_for_a_program(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/")


def refusal(request: HttpRequest, status: int, title: str, text: str, wait_s: int | None = None) -> HttpResponse:
    """An answer that needs no database: JSON as the API gives it, or a page."""
    headers = {"Retry-After": str(wait_s)} if wait_s else {}
    if is_for_a_program(request):
        return JsonResponse({"detail": f"{title} {text}"}, status=status, headers=headers)
    page = render_to_string("503.html", {"title": title.removesuffix("."), "text": text})
    return HttpResponse(page, status=status, headers=headers)


def answer_trouble(request: HttpRequest, trouble: Trouble) -> HttpResponse:
    if trouble.database_is_away:
        text = _("A change is saved whole or not at all. Try again shortly, and look first whether yours was saved.")
    else:
        text = _("Nothing was saved. Tell your administrator, and try again later.")
    return refusal(request, 507 if trouble.disk_is_full else 503, trouble.cause, text, TRY_AGAIN_IN_S)


def answer_error(error: Exception, context: dict[str, Any]) -> Response | None:
    """The API's own answers, except that a program is not told that its file is bad when the store is at fault."""
    answer = errors.answer_error(error, context)
    if answer is not None and isinstance(error, NotStored):
        answer.status_code = 507 if error.disk_is_full else 503
        answer["Retry-After"] = str(TRY_AGAIN_IN_S)
    return answer


@receiver(got_request_exception)
def _remember(request: HttpRequest | None = None, **signal: Any) -> None:
    """An error in other middleware, as when the session is read, reaches this one only as a finished page."""
    if request is not None and (error := sys.exception()):
        vars(request)["trouble"] = trouble_behind(error)


class ClearErrors:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        if trouble := vars(request).get("trouble"):
            return answer_trouble(request, trouble)
        if response.status_code == 500 and is_for_a_program(request) and not settings.DEBUG:
            return refusal(request, 500, _("Samebatch could not finish this."), _("The server's log has the cause."))
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        trouble = trouble_behind(error)
        if trouble is None:
            return None
        logger.error("%s %s", trouble.cause, " ".join(str(error).split()))
        return answer_trouble(request, trouble)

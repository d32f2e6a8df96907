"""Refuse a request by its headers, before any of its body is kept."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from api.throttling import seconds_to_wait
from casework.background.faults import trouble_behind
from casework.files import evidence
from casework.files.storage import require_room
from samebatch.operations.faults import answer_trouble, is_for_a_program, refusal


class RequestLimits:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return _refuse_body(request) or _refuse_rate(request) or self.get_response(request)


def _refuse_body(request: HttpRequest) -> HttpResponse | None:
    length = str(request.META.get("CONTENT_LENGTH") or "")
    if not length.isdecimal():
        if "Transfer-Encoding" not in request.headers:
            return None
        # Django would take such a body for an empty one.
        return refusal(request, 411, _("The request does not say its length."), _("Send it with a Content-Length."))
    size, most_for_fields = int(length[:30]), settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    if size <= most_for_fields:
        return None
    if request.content_type != "multipart/form-data":
        text = _("Apart from files, a request may hold %.1f MiB.") % (most_for_fields / 1024**2)
        return refusal(request, 413, _("The request is too large."), text)
    if size > evidence.LARGEST_UPLOAD + most_for_fields:
        return refusal(request, 413, _("The upload is too large."), evidence.too_large())
    # The API asks who is calling before it reads the body. A page's check against forgery reads it first.
    if not is_for_a_program(request) and not request.user.is_authenticated:
        return refusal(request, 403, _("You are not signed in."), _("Sign in, and send the file again."))
    try:
        require_room(settings.FILE_UPLOAD_TEMP_DIR, size)
    except OSError as error:
        if trouble := trouble_behind(error):
            return answer_trouble(request, trouble)
        raise
    return None


def _refuse_rate(request: HttpRequest) -> HttpResponse | None:
    # The API counts for itself, once it knows whose token this is.
    if is_for_a_program(request) or request.path_info == "/healthz" or not (wait_s := seconds_to_wait(request)):
        return None
    text = _("The limit is %d a minute. Wait a moment, and try again.") % settings.REQUESTS_PER_MINUTE
    return refusal(request, 429, _("There have been too many requests."), text, wait_s)

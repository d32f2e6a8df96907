"""What holds for every request: sessions end, reading is on record, and forms lose nothing."""

import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.http import HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from casework.files import kept_files
from casework.models.base import records_read
from casework.services import reading
from casework.trail import staleness

TOUCH_EVERY_S = 60
NOT_A_SEARCH = {"page", "page_size", "next", "cursor", "format", "script", "o"}
SEARCH_WITHIN_A_RECORD = {"search", "drug", "place", "seized_from", "seized_to"}


class Middleware:
    def __init__(self, get_response: Callable[[Any], HttpResponseBase]) -> None:
        self.get_response = get_response


class SessionLifetime(Middleware):
    """A session ends when it has lain idle, and in any case some hours after signing in."""

    def __call__(self, request: Any) -> HttpResponseBase:
        session, now = request.session, time.time()
        if now - session.get("began", now) > settings.SESSION_LIFETIME_S:
            logout(request)
        response = self.get_response(request)
        # Saving a session renews it. A page that only polls must not keep it alive.
        polling = "HX-Request" in request.headers and request.method == "GET"
        if "_auth_user_id" in session and not polling and now - session.get("touched", 0) > TOUCH_EVERY_S:
            session.update({"began": session.get("began", now), "touched": now})
        return response


class ReadingLog(Middleware):
    """It goes by the records that a request loads, so no page or route can forget to log."""

    def __call__(self, request: Any) -> HttpResponseBase:
        if request.method != "GET":
            return self.get_response(request)
        records: set[Any] = set()
        token = records_read.set(records)
        try:
            response = self.get_response(request)
        finally:
            records_read.reset(token)
        route = request.resolver_match
        if response.status_code == 200 and route and route.url_name != "healthz" and request.user.is_authenticated:
            address = request.path[:200].replace("\x00", "")
            terms = {name: value for name, value in request.GET.items() if value and name not in NOT_A_SEARCH}
            if SEARCH_WITHIN_A_RECORD & set(terms) or (terms and not route.kwargs and "new" not in address.split("/")):
                reading.record_search(actor=request.user, address=address, terms=terms)
            reading.record_views(actor=request.user, address=address, records=records)
        return response


class Forms(Middleware):
    """Tells a page's forms what they have seen, and gives them back the files that were kept for them."""

    def __call__(self, request: Any) -> HttpResponseBase:
        request.kept_files = []
        token = staleness.sight.set(staleness.Sight())
        try:
            response = self.get_response(request)
        finally:
            staleness.sight.reset(token)
        if response.status_code == 302:
            for file in request.kept_files:
                file.path.unlink(missing_ok=True)
        return response

    def process_view(self, request: Any, view: Any, *arguments: Any) -> HttpResponseBase | None:
        # The API signs its callers in by itself, and reads its own body.
        if not getattr(view, "login_required", True) or not request.user.is_authenticated:
            return None
        if sight := staleness.sight.get():
            sight.begin(request.user, request.POST.get(staleness.FIELD, ""))
        request.kept_files, gone = kept_files.bring_back(request)
        if gone:
            messages.error(request, _("Nothing was saved: %s is no longer kept. Choose it again.") % ", ".join(gone))
            return redirect(request.get_full_path())
        if request.FILES:
            kept_files.drop_old()
        return None

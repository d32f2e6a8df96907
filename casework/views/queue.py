"""One queue of all that awaits an analyst."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from casework import registry
from casework.models import User
from casework.views.base import Request

SHOWN = 15
"""Of each kind, oldest first."""
MOST_PASSED = 200


def _waiting(user: User, most: int) -> list[tuple[registry.Queue, list[registry.Waiting]]]:
    return [(queue, [queue.describe(row) for row in queue.rows(user)[:most]]) for queue in registry.queues]


def review_queue(request: Request) -> HttpResponse:
    request.session.pop("passed", None)
    groups = [
        {"label": queue.label, "entries": entries[:SHOWN], "more": len(entries) > SHOWN}
        for queue, entries in _waiting(request.user, SHOWN + 1)
        if entries
    ]
    return render(request, "casework/queue.html", {"groups": groups})


def next_in_queue(request: Request) -> HttpResponse:
    """Opens the first entry that this pass through the queue has not shown, so that one can be left for later."""
    passed = request.session.get("passed", [])
    leaving = request.headers.get("Referer", "")
    for _queue, entries in _waiting(request.user, len(passed) + 2):
        for entry in entries:
            if entry.url not in passed and not leaving.endswith(entry.url.partition("#")[0]):
                request.session["passed"] = [*passed, entry.url][-MOST_PASSED:]
                return redirect(entry.url)
    messages.success(request, _("You have been through the whole queue."))
    return redirect("queue")

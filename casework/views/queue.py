"""One queue of all that awaits an analyst."""

from typing import Any

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from casework import registry
from casework.models import Case, User
from casework.models.paths import paths_to
from casework.views.base import Request
from casework.views.sequences import STEPPING, next_doubt

SHOWN = 15
"""Of each kind, oldest first."""
MOST_PASSED = 200


def _in_open_cases(rows: QuerySet) -> QuerySet:
    """Nothing can be decided in a closed case. A link waits while either of its cases is open."""
    model: Any = rows.model
    paths = paths_to(model, Case)
    return rows.filter(Q(*(Q(**{f"{path}__closed_at": None}) for path in paths), _connector=Q.OR))


def _waiting(user: User, most: int) -> list[tuple[registry.Queue, list[registry.Waiting]]]:
    return [
        (queue, [queue.describe(row) for row in _in_open_cases(queue.rows(user))[:most]]) for queue in registry.queues
    ]


def review_queue(request: Request) -> HttpResponse:
    request.session.pop("passed", None)
    request.session.pop(STEPPING, None)
    groups = [
        {"label": queue.label, "entries": entries[:SHOWN], "more": len(entries) > SHOWN}
        for queue, entries in _waiting(request.user, SHOWN + 1)
        if entries
    ]
    return render(request, "casework/queue.html", {"groups": groups})


def next_in_queue(request: Request) -> HttpResponse:
    """Opens the first entry that this pass through the queue has not shown, so that one can be left for later."""
    if in_sequence := next_doubt(request):
        return in_sequence
    passed = request.session.get("passed", [])
    leaving = request.headers.get("Referer", "")
    for _queue, entries in _waiting(request.user, len(passed) + 2):
        for entry in entries:
            if entry.url not in passed and not leaving.endswith(entry.url.partition("#")[0]):
                request.session["passed"] = [*passed, entry.url][-MOST_PASSED:]
                return redirect(entry.url)
    messages.success(request, _("You have been through the whole queue."))
    return redirect("queue")

"""The demo's requests: one that its report answers, and some that are open."""

from datetime import timedelta
from typing import Any

from django.utils import timezone

from casework.models import Sample, Seizure, User
from casework.services.requests import make_request
from samebatch.demo.court import COMPARED


def load(people: dict[str, User]) -> None:
    officer, analyst, today = people["officer"], people["analyst"], timezone.localdate()
    first, second = (Sample.objects.get(reference=reference).seizure for reference in COMPARED)
    make_request(actor=officer, seizure=first, compare_with=[second], due_on=today + timedelta(days=14))
    others = Seizure.objects.filter(case__owner=officer, case__restricted=False).exclude(case=first.case).order_by("id")
    late, taken, plain = others[:3]
    hearing: dict[str, Any] = {"question": "For a simulated hearing.", "due_on": today - timedelta(days=2)}
    make_request(actor=officer, seizure=late, asks=["identity"], priority="urgent", **hearing)
    make_request(actor=analyst, seizure=taken, asks=["identity", "links"], assignee=analyst)
    make_request(actor=officer, seizure=plain, asks=["links"], due_on=today + timedelta(days=30))

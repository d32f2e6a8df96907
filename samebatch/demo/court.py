"""The demo's custody entries and its issued report."""

from datetime import datetime, time, timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from casework.models import CustodyEntry, Sample, Seizure, User
from casework.services import reports
from casework.services.custody import record_custody
from casework.services.laboratory import update_laboratory, update_signatory
from profiling.services.review import review_profile

Kind = CustodyEntry.Kind
COMPARED = ("SIM-01-1A", "SIM-02-1A")


@transaction.atomic
def issue_report() -> None:
    officer, analyst, reviewer = (User.objects.get(username=name) for name in ("officer", "analyst", "reviewer"))
    update_laboratory(actor=None, name="Simulated Forensic Laboratory", address="No real address: this is a demo")
    for person in (officer, analyst, reviewer):
        named = {"full_name": f"The demo's {person.username}", "position": f"Simulated {person.username}"}
        update_signatory(actor=None, user=person, qualifications="None: this is no real person", **named)
    samples = [Sample.objects.get(reference=reference) for reference in COMPARED]
    for sample in samples:
        _keep(sample.seizure, officer, analyst)
        review_profile(actor=analyst, profile=sample.profiles.get(), verdict="accepted", reason="Simulated review")
    report = reports.draft_report(
        actor=analyst,
        case=samples[0].case,
        comparisons=[samples],
        customer="Simulated prosecutor's office",
        question="Do the powder from the van and the powder from the flat come from the same batch?",
        population="the simulated amphetamine batches of the demo",
    )
    reports.submit_report(actor=analyst, report=report)
    reports.approve_report(actor=reviewer, report=report)


def _keep(seizure: Seizure, officer: User, analyst: User) -> None:
    start = datetime.combine(seizure.seized_on or timezone.localdate(), time(9), timezone.get_current_timezone())
    steps: list[tuple[User, str, dict[str, Any]]] = [
        (officer, Kind.RECEIVED, {"place": "Reception", "seal": seizure.seal, "condition": "Seal intact"}),
        (officer, Kind.TRANSFERRED, {"place": "Reception", "receiver": analyst}),
        (analyst, Kind.ACKNOWLEDGED, {"place": "Laboratory", "seal": seizure.seal, "condition": "Seal intact"}),
        (analyst, Kind.SAMPLED, {"place": "Laboratory", "taken": list(seizure.samples.order_by("id"))}),
        (analyst, Kind.SEALED, {"place": "Laboratory", "seal": f"{seizure.seal}-2"}),
        (analyst, Kind.STORED, {"place": "Vault"}),
    ]
    for hours, (actor, kind, details) in enumerate(steps, 24):
        record_custody(actor=actor, thing=seizure, kind=kind, at=start + timedelta(hours=hours), **details)

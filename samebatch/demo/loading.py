"""Load the demo once, follow its background work, and say how to sign in."""

from collections.abc import Callable

import numpy as np
from django.core.exceptions import ImproperlyConfigured
from django.db import transaction
from django.utils import timezone

from casework.models import Case, Job, Report, User
from casework.services import accounts
from profiling.models import Method, Validation
from profiling.services.calibrations import activate, start_validation
from profiling.services.methods import create_method
from samebatch.demo import amounts, court, intelligence, libraries, peaks, requests, screenings, sequences, suspects
from samebatch.demo.cases import CASES, CaseLoader
from samebatch.demo.chemistry import Chemistry
from screening.features.services import DETECT

ROLES = {
    "officer": "officer",
    "analyst": "analyst",
    "reviewer": "reviewer",
    "auditor": "auditor",
    "admin": "admin",
    "officer2": "officer",
}
# The other drug is left unvalidated, to show a method that gives only similarities.
CALIBRATED = "amphetamine"


class Demo:
    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._last_report = ""
        self._passwords = {name: accounts.random_password() for name in ROLES}
        self._loaded = Case.objects.filter(simulated=True).exists()
        if not self._loaded and User.objects.exists():
            raise ImproperlyConfigured(
                "The demo needs a database of its own, and this one is in use. Unset DATABASE_URL."
            )

    @transaction.atomic
    def load(self) -> None:
        """All or nothing. A demo that is there already keeps its records and gets new passwords."""
        if self._loaded:
            for user in User.objects.filter(username__in=ROLES):
                accounts.set_password(actor=None, user=user, password=self._passwords[user.username])
            return
        self._report("Making the accounts")
        people = {
            name: accounts.create_user(actor=None, username=name, roles=[role], password=self._passwords[name])
            for name, role in ROLES.items()
        }
        analyst = people["analyst"]
        libraries.load(people)
        loader = CaseLoader(
            people["officer"], people["officer2"], analyst, timezone.now(), lambda _, step: self._say(step)
        )
        for seed, drug in enumerate(CASES):
            chemistry = Chemistry(drug, np.random.default_rng(seed))
            method = create_method(
                actor=analyst,
                name=f"{drug.capitalize()} (simulated)",
                description="For the demo only: its retention times and all its runs are simulated.",
                targets=chemistry.target_table(),
                publish=True,
                simulated=True,
            )
            if drug == CALIBRATED:
                start_validation(actor=analyst, version=method.versions.get(), table=chemistry.validation_table())
            loader.load(chemistry, method)
        for topic in (screenings, suspects, peaks, requests, amounts):
            topic.load(people)
        sequences.load(people)
        intelligence.load(people, *loader.drugs["cocaine"])

    def is_ready(self) -> bool:
        """Report progress, activate the calibration, then issue a report. True when nothing is left to do."""
        # The first feature map compiles its loops for some seconds. It can finish while the visitor signs in.
        pending = Job.objects.filter(state__in=Job.PENDING).exclude(kind=DETECT)
        waiting, total = pending.count(), Job.objects.count()
        if waiting:
            done = total - waiting
            self._say(
                f"Extracting and scoring: {done // 10 * 10} of {total} jobs" if waiting > 1 else f"{pending.first()}"
            )
            return False
        if sequences.start_correcting():
            return False
        validation = Validation.objects.filter(version__method__in=Method.objects.filter(simulated=True)).last()
        if validation and validation.result and not validation.scorings.exists():
            calibration = validation.calibrations.get(measure=validation.result["recommended"])
            reason = "Recommended by the validation on simulated batches"
            activate(actor=validation.created_by, version=validation.version, calibration=calibration, reason=reason)
            return False
        if not Report.objects.exists():
            self._say("Issuing a report")
            intelligence.work_on_batches()
            libraries.make_default()
            court.issue_report()
        return True

    def welcome(self, address: str) -> str:
        lines = [f"  user: {name:<9} password: {password}" for name, password in self._passwords.items()]
        return "\n".join(
            ["", f"The demo is at {address}", "All its data is simulated. Sign in as:", *lines, "Stop it with Ctrl-C."]
        )

    def _say(self, step: str) -> None:
        if step != self._last_report:
            self._last_report = step
            self._report(step)

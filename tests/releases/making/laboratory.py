"""The laboratory that is backed up: a row in every table, and reports on each kind of pair."""

import pkgutil
from datetime import timedelta
from decimal import Decimal
from importlib import import_module

import numpy as np
from axes.models import AccessAttempt, AccessAttemptExpiration, AccessFailureLog, AccessLog
from django.contrib.admin.models import ADDITION, LogEntry
from django.contrib.auth.models import Group, Permission
from django.core.files.base import ContentFile
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp

from casework.models import Case, Job
from casework.services import cases, reports, sign_in
from casework.services.laboratory import update_laboratory
from casework.services.runs import upload_run, void_run
from casework.trail.signing import sign_head
from chemometrics.extraction import Correction
from profiling.services.calibrations import activate, start_validation
from profiling.services.methods import create_method
from profiling.services.review import correct_profile
from testbed.lab import Lab, upload
from testbed.samples import NAMES, TARGET_TABLE, A, B, C, known_batches, table
from tests import routes
from tests.court import approve, issue
from tests.releases.making.runs import run_file

TOPICS = [import_module(f"tests.routes.{topic.name}") for topic in pkgutil.iter_modules(routes.__path__)]
WITHOUT_EPSILON = [*A[:4], 0, A[5]]
IMPORTED = {
    "Imported": [area * factor for area, factor in zip(A, (1.04, 0.95, 1.0, 1.07, 0.97, 1.02), strict=True)],
    "Zeros": [*B[:2], 0, *B[3:]],
    "Zeros too": [B[0] * 1.1, B[1], 0, *B[3:]],
    "Unmeasured": [*A[:3], "", *A[4:]],
    "Outsider": [9e8, 2, 7e8, 1, 3, 8e8],
}
# Each kind of pair that the arithmetic treats in its own way.
PAIRS = [
    ("Imported", "Replicated"),
    ("Imported", "Non-detect"),
    ("Imported", "Zeros"),
    ("Zeros", "Zeros too"),
    ("Imported", "Unmeasured"),
    ("Imported", "Outsider"),
]


class KeptLab(Lab):
    def __init__(self):
        super().__init__()
        self.rng = np.random.default_rng(0)
        self.auditor, self.admin = self.user("auditor", "auditor"), self.user("admin", "admin")
        self.method = self.new_method("Simulated", TARGET_TABLE, publish=True)

    def new_method(self, name, targets, **options):
        return create_method(actor=self.analyst, name=name, targets=ContentFile(targets), simulated=True, **options)

    def case(self, reference, actor=None, restricted=False):
        return Case.objects.filter(reference=reference).first() or cases.create_case(
            actor=actor or self.officer, reference=reference, title="Simulated", restricted=restricted, simulated=True
        )

    def sample(self, reference, *, case="SIM-1", actor=None, restricted=False, **seizure):
        self.case(case, actor, restricted)
        return super().sample(reference, case=case, actor=actor, **seizure)

    def inject(self, sample, areas, form="agilent.D.zip", method=None, simulation=None, **details):
        file = ContentFile(run_file(areas, self.rng, form, **simulation or {}), f"simulated {form}")
        actor, options = sample.case.owner if sample else self.officer, {"method": (method or self.method).pk}
        run = upload_run(actor=actor, sample=sample, file=file, options=options, **details)
        self.work()
        assert Job.objects.get(pk=run.job_id).state == "done", form
        return run

    def again(self, areas):
        """Another sample of the same batch."""
        return (areas * self.rng.lognormal(0, 0.05, len(areas))).tolist()

    def correct(self, sample, compound, correction):
        profile = sample.profiles.latest("id")
        correct_profile(actor=self.analyst, profile=profile, compound=compound, correction=correction, reason="Tailing")
        self.work()

    def activate(self, measure):
        calibration = self.validation.calibrations.get(measure=measure)
        activate(actor=self.analyst, version=self.version, calibration=calibration, reason="Simulated")
        self.work()

    def issue(self, *pairs):
        return issue(self, *([self.named(name) for name in pair] for pair in pairs), population="simulated batches")

    def work(self):
        super().work()
        sign_head()


def fill():
    """The laboratory, and its issued reports by what they are about."""
    lab = KeptLab()
    update_laboratory(actor=None, name="Simulated laboratory", address="No real address")
    _profiles(lab)
    issued = {"unvalidated": lab.issue(*PAIRS)}
    known = upload(table(known_batches(24), ["sample", "source", *NAMES]), "simulated batches.csv")
    lab.validation = start_validation(actor=lab.analyst, version=lab.version, table=known)
    lab.work()
    lab.activate("two_level")
    issued |= {"clean-pair": lab.issue(("Clean", "Replicated")), "non-detects": lab.issue(("Clean", "Non-detect"))}
    issued["amended"] = lab.issue(("Imported", "Unmeasured"))
    approve(lab, reports.amend_report(actor=lab.officer, report=issued["amended"], reason="Simulated amendment"))
    _every_topic(lab)
    _accounts(lab)
    lab.work()
    # An upgrade finds work waiting.
    waiting = ContentFile(run_file(lab.again(A), lab.rng), "simulated waiting.D.zip")
    upload_run(actor=lab.officer, sample=lab.sample("Waiting"), file=waiting, options={"method": lab.method.pk})
    return lab, issued


def _profiles(lab):
    details = {"quantity": Decimal("12.5"), "quantity_unit": "g", "place": "Pier Ä\\1\t(simulated)"}
    lab.inject(None, C, role="control", material="Simulated control", sequence="Simulated", position=1)
    lab.inject(None, [0] * len(A), role="blank", sequence="Simulated", position=2)
    lab.inject(lab.sample("Clean", **details), A, "andi.cdf", sequence="Simulated", position=3)
    replicated = lab.sample("Replicated", case="SIM-2")
    lab.inject(replicated, lab.again(A))
    lab.inject(replicated, lab.again(A))
    lab.correct(replicated, "Beta", Correction("limits", start_s=124, end_s=136))
    lab.inject(lab.sample("Non-detect"), lab.again(WITHOUT_EPSILON))
    lab.inject(lab.sample("Flagged"), [*C[:2], 0, 0, 0, 0], simulation={"saturation_level": 60_000, "start_s": 112})
    void_run(actor=lab.officer, run=lab.inject(lab.sample("Voided"), B), reason="The wrong vial")
    rows = [[name, "SIM-1", *areas] for name, areas in IMPORTED.items()]
    assert lab.imported(table(rows, ["sample", "case", *NAMES])).imported_at


def _every_topic(lab):
    """A new topic brings its own rows, since the walk of every route needs them too."""
    secret = lab.sample(routes.SECRET, case="SIM-3", actor=lab.analyst, restricted=True)
    ordinary = lab.sample(routes.MARKUP, case="SIM-4")
    lab.inject(secret, lab.again(A))
    lab.inject(ordinary, lab.again(A))
    for topic in TOPICS:
        topic.populate(lab, secret, ordinary)
    lab.upload(lab.named("Voided"), b"A simulated file that is no run")


def _accounts(lab):
    key = "0f" * 20
    sign_in.add_second_factor(actor=lab.reviewer, key=key, code=f"{totp(bytes.fromhex(key)):06}")
    Client(headers={"Host": "localhost"}).post("/sign-in/", {"username": "reviewer", "password": "mistyped"})
    lab.client(lab.officer)
    # Django and django-axes have these tables, and Samebatch itself leaves them empty.
    permission = Permission.objects.get(codename="view_group")
    Group.objects.get(name="admin").permissions.add(permission)
    lab.admin.user_permissions.add(permission)
    LogEntry.objects.create(user=lab.admin, object_repr="Simulated", action_flag=ADDITION)
    AccessLog.objects.create(username="admin")
    AccessFailureLog.objects.create(username="reviewer")
    expiry = {"expires_at": timezone.now() + timedelta(minutes=15)}
    AccessAttemptExpiration.objects.get_or_create(access_attempt=AccessAttempt.objects.get(), defaults=expiry)

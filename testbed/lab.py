from contextlib import nullcontext
from datetime import date
from functools import cached_property
from unittest.mock import patch

from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from rest_framework.test import APIClient

from casework.models import Case, Job, Sample
from casework.services import accounts, cases, jobs
from casework.services.runs import upload_run
from profiling.selectors.links import neighbourhoods
from profiling.services.imports import start_import
from profiling.services.methods import create_method
from testbed import samples

PASSWORD = "a long test password"


def upload(data, name="table.csv"):
    return SimpleUploadedFile(name, data)


class Lab:
    def __init__(self):
        self.officer = self.user("officer", "officer")
        self.analyst = self.user("analyst", "analyst")

    def user(self, name, *roles):
        return accounts.create_user(actor=None, username=name, roles=roles, password=PASSWORD)

    @cached_property
    def reviewer(self):
        return self.user("reviewer", "reviewer")

    @cached_property
    def method(self):
        return create_method(actor=self.analyst, name="Test", targets=ContentFile(samples.TARGET_TABLE), publish=True)

    @property
    def version(self):
        return self.method.current

    def sample(self, reference, *, case=None, actor=None, restricted=False, **seizure):
        actor, case = actor or self.officer, case or f"Case of {reference}"
        found = Case.objects.filter(reference=case).first()
        case = found or cases.create_case(actor=actor, reference=case, title=f"Title {case}", restricted=restricted)
        seizure = {"reference": f"Seizure of {reference}", "seized_on": date(2024, 5, 1)} | seizure
        return cases.create_sample(
            actor=actor, seizure=cases.create_seizure(actor=actor, case=case, **seizure), reference=reference
        )

    def upload(self, sample, data, *, work=True, **details):
        """`data` is a file's bytes, or the areas to simulate."""
        file = ContentFile(data if isinstance(data, bytes) else samples.run_bytes(data), f"{sample or 'run'}.cdf")
        details = {
            "actor": sample.case.owner if sample else self.officer,
            "options": {"method": self.method.pk},
        } | details
        run = upload_run(sample=sample, file=file, **details)
        if work:
            self.work()
            run.refresh_from_db()
        return run

    def analysed(self, reference, data, **details):
        sample = self.sample(reference, **details)
        run = self.upload(sample, data)
        assert run.job.state == "done", run.job.error
        return sample

    def imported(self, data, **options):
        table = start_import(actor=self.analyst, method=self.method, file=upload(data), **options)
        self.work()
        table.refresh_from_db()
        return table

    def named(self, reference):
        return Sample.objects.get(reference=reference)

    def work(self):
        # Inside a test's transaction the heartbeat's own connection cannot see the job, and may wait for its locks.
        with patch.object(jobs, "HEARTBEAT_S", 3600) if connection.in_atomic_block else nullcontext():
            while job := Job.objects.filter(state="queued").order_by("heartbeat_at").first():
                jobs.run_job(job.pk)

    def links(self, sample, user=None):
        return [link for side in neighbourhoods(user or self.officer, sample) for link in side.links]

    def linked(self, sample, user=None):
        return {link.sample.reference for link in self.links(sample, user) if link.linked}

    def flags(self, run):
        return {flag.code for flag in run.profiles.first().standing_flags}

    def client(self, user):
        client = Client()
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        return client

    def api(self, user):
        token = accounts.create_token(actor=None, user=user, name="test")
        return APIClient(headers={"Authorization": f"Token {token}"})

"""Verification and mail as jobs that nobody asks for."""

import socket
from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.db.models import F

from casework import registry
from casework.models import Alert, Job, User
from casework.services import emails, trail
from casework.services.jobs import run_job
from casework.trail import check_chain, verification
from tests.court import as_superuser
from tests.going_back import signed


def chores():
    for chore in registry.chores:
        chore()


def age(kind, days):
    Job.objects.filter(kind=kind).update(finished_at=F("finished_at") - timedelta(days=days))


def test_in_many_small_turns_and_through_a_failure_it_finds_what_one_pass_finds(lab, monkeypatch):
    auditor = lab.user("auditor", "auditor")
    runs = [lab.upload(lab.sample(f"Sample {number}"), b"in turns %d" % number, work=False) for number in range(4)]
    Job.objects.update(state="done")
    signed()
    default_storage.delete(runs[2].file.storage_name)
    as_superuser(
        """UPDATE casework_sample SET reference = 'Forged' WHERE id = %s; DELETE FROM casework_run WHERE id = %s;
        UPDATE casework_auditevent SET reason = 'x' WHERE action = 'case.created' AND case_id = %s;
        UPDATE casework_chainlink SET mac = 'x' WHERE id BETWEEN 9 AND 12""",
        *(runs[1].sample_id, runs[3].pk, runs[0].sample.case.pk),
    )
    whole = verification.verify().faults
    assert len(whole) == 5

    for module, name, value in ((check_chain, "BATCH", 10), (verification, "SLICE_ROWS", 2), (trail, "TURN_S", 0)):
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(verification, "FILES_LISTED", 1)
    job = trail.start_verification(actor=auditor)
    run_job(job.pk), run_job(job.pk)
    Job.objects.filter(pk=job.pk).update(state="failed")
    assert trail.start_verification(actor=auditor).bookmark["so far"]["mark"]["position"] == 20
    lab.sample("Meanwhile")
    lab.work()
    job.refresh_from_db()
    assert job.bookmark["faults"] == [fault.replace(", Sample 2.cdf", "") for fault in whole]


def test_it_runs_on_schedule_and_its_result_reaches_the_operations_page(lab, settings):
    auditor, admin = lab.user("auditor", "auditor"), lab.client(lab.user("admin", "admin"))
    lab.sample("First")
    chores()
    assert "No worker has verified" in admin.get("/operations/").text
    assert not Job.objects.exists()

    settings.VERIFY_DAYS = 1e-9
    chores(), chores()
    settings.VERIFY_DAYS = 7
    lab.work()
    chores()
    assert (Job.objects.get().created_by, "The trail holds" in admin.get("/operations/").text) == (None, True)

    as_superuser("UPDATE casework_sample SET reference = 'Forged'")
    age(trail.VERIFY, 15)
    assert "for 14 days" in admin.get("/operations/").text
    settings.VERIFY_DAYS = 0
    chores()
    assert Job.objects.count() == 1
    settings.VERIFY_DAYS = 7
    chores()
    lab.work()
    text = admin.get("/operations/").text
    assert ("found faults" in text, "behind the application" in text) == (True, False)
    assert Alert.objects.get().user == auditor
    assert "on schedule" in lab.client(auditor).get("/audit/verify/").text


class Greeting(emails.Round):
    def __init__(self):
        super().__init__()
        self.tried, self.told = [], []

    def tell(self, user):
        if user.pk not in self.told:
            self.tried.append(user.pk)
            emails.send(user, "News", "There is news.", "dashboard")
            self.told.append(user.pk)


@pytest.fixture
def greeting(lab, settings, monkeypatch):
    settings.SEND_EMAIL = True
    User.objects.bulk_create(User(username=f"u{n}", email=f"u{n}@lab.example", email_notices=True) for n in range(40))
    monkeypatch.setattr(emails, "rounds", [*emails.rounds, Greeting()])
    return emails.rounds[-1]


def test_a_silent_mail_server_holds_up_no_chore_and_all_are_told_when_it_is_back(lab, greeting, settings, mailoutbox):
    assert {type(kind).__name__ for kind in emails.rounds} >= {"Postman", "Herald"}
    admin, in_memory = lab.client(lab.user("admin", "admin")), settings.EMAIL_BACKEND
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.EMAIL_BACKEND, settings.EMAIL_TIMEOUT = "django.core.mail.backends.smtp.EmailBackend", 0.05
        settings.EMAIL_HOST, settings.EMAIL_PORT = silent.getsockname()
        chores(), chores()
        assert greeting.tried == []
        lab.work()
    assert (len(greeting.tried), "Email cannot be sent" in admin.get("/operations/").text) == (3, True)

    settings.EMAIL_BACKEND = in_memory
    chores()
    assert Job.objects.get().state == "done"
    age(emails.SEND, 1)
    chores()
    lab.work()
    assert (len({mail.to[0] for mail in mailoutbox}), len(mailoutbox), emails.trouble()) == (40, 40, "")
    assert Job.objects.count() == 1

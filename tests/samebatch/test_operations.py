"""The operations page, and what a service does beside its work."""

import os
import time
from datetime import timedelta

import pytest
from django.db import connection
from django.db.models.functions import Now
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from casework.files.storage import DRAFT
from casework.models import Job
from casework.trail.chain import extend_chain
from casework.trail.signing import sign_head
from samebatch import supervisor
from samebatch.chores import attempt
from samebatch.operations import presence, state
from samebatch.operations.models import Service
from samebatch.operations.presence import Presence
from testbed.running import wait_for
from tests.routes import SECRET


def page(lab, user):
    return lab.client(user).get("/operations/")


def test_the_page_says_what_needs_attention(lab, monkeypatch):
    monkeypatch.setattr(state.Disk, "is_low", property(lambda disk: disk.free < 100))
    admin = lab.user("admin", "admin")
    assert page(lab, lab.analyst).status_code == 403
    assert "No worker is running" in page(lab, admin).text

    worker = Presence(Service.Role.WORKER)
    worker.note("The cluster stalled.")
    worker.beat(workers=2, busy=1)
    text = page(lab, admin).text
    assert [words for words in ("Everything is working", "1 of 2", "The cluster stalled.") if words not in text] == []

    lab.upload(lab.sample("Ordinary"), b"not a run")
    lab.upload(lab.sample(SECRET, actor=lab.analyst, restricted=True), b"nor this")
    waiting = lab.upload(lab.sample("Waiting"), b"waits", work=False)
    Job.objects.filter(pk=waiting.job_id).update(heartbeat_at=timezone.now() - timedelta(hours=1))
    Service.objects.update(free_bytes=1)
    text = page(lab, admin).text
    expected = ("3 things need attention", "2 jobs have failed", "Ordinary.cdf", "ten minutes", "nearly full")
    assert ([words for words in expected if words not in text], SECRET in text) == ([], False)

    Service.objects.update(seen_at=Now() - timedelta(minutes=2))
    assert "has gone silent" in page(lab, admin).text


def test_the_page_notices_a_trail_that_is_not_signed(lab, monkeypatch):
    monkeypatch.setattr(state, "UNSIGNED_FOR", timedelta(0))
    Presence(Service.Role.WORKER).beat(workers=1)
    admin = lab.user("admin", "admin")
    extend_chain()
    assert any("no longer being signed" in problem for problem in state.State(admin).problems)
    sign_head()
    assert not any("signed" in problem for problem in state.State(admin).problems)


def test_the_pages_queries_do_not_grow(lab):
    client, counts = lab.client(lab.user("admin", "admin")), []
    for number in range(3):
        lab.upload(lab.sample(f"S{number}"), b"not a run")
        worker = Presence(Service.Role.WORKER)
        worker.note("A restart.")
        worker.beat(workers=1)
        Service.objects.update(host="elsewhere")
        with CaptureQueriesContext(connection) as queries:
            assert client.get("/operations/").status_code == 200
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_only_drafts_that_were_abandoned_are_removed(settings):
    spool, evidence = settings.FILE_UPLOAD_TEMP_DIR, settings.SAMEBATCH_HOME / "evidence"
    old, kept, fresh = [spool / "a.upload.cdf", evidence / f"{DRAFT}a"], evidence / "notes", evidence / f"{DRAFT}b"
    for path in (*old, kept, fresh):
        path.touch()
    for path in (*old, kept):
        os.utime(path, (time.time() - 7200,) * 2)
    presence.remove_abandoned_drafts()
    assert [path.exists() for path in (*old, kept, fresh)] == [False, False, True, True]
    kept.unlink()
    fresh.unlink()


def test_a_chore_that_fails_is_logged_and_ends_nothing(caplog):
    assert attempt(lambda: 1 / 0)
    assert "ZeroDivisionError" in caplog.text


@pytest.mark.parametrize(("statement", "replaced"), [("pass", True), ("pulse()", False)])
def test_a_child_is_replaced_only_if_it_gives_no_sign_of_life(monkeypatch, tmp_path, statement, replaced):
    ready = tmp_path / "ready"
    setup = f"import time; from samebatch.processes import pulse; open({str(ready)!r}, 'w').close()"
    monkeypatch.setattr(supervisor, "HUNG_AFTER_TICKS", 8)
    child = supervisor.Child("worker", ["timeit", "-n", "100000", "-s", setup, f"{statement}; time.sleep(0.02)"])
    try:
        wait_for(ready.exists)
        incidents = [child.keep_running() or time.sleep(0.1) for _ in range(10)]
    finally:
        child.stop_by(0)
    assert any("stopped answering" in (incident or "") for incident in incidents) == replaced

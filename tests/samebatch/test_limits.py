"""Requests that the site refuses, and what it answers when its disk, store or database fails."""

import errno
import os
import shutil
import socket
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from django.db import connection
from django.test import Client

from api import throttling
from casework.files import evidence
from casework.models import AuditEvent, EvidenceFile, Job, Run
from testbed.lab import upload
from testbed.samples import A, run_bytes

FORM = "multipart/form-data; boundary=x"


class Unread:
    def read(self, *size):
        raise AssertionError("The body was read.")

    readline = read


def announce(client, address, length, content_type=FORM, **more):
    headers = {"CONTENT_LENGTH": str(length), "CONTENT_TYPE": content_type, "wsgi.input": Unread(), **more}
    return client.generic("POST", address, content_type=content_type, **headers)


@pytest.fixture
def share(settings, tmp_path):
    (folder := tmp_path / "share").mkdir()
    settings.STORAGES = settings.STORAGES | {
        "default": settings.STORAGES["default"] | {"OPTIONS": {"location": folder}}
    }
    return folder


@pytest.fixture
def send(lab, share):
    client, fields = lab.api(lab.officer), {"sample": lab.sample("S").pk, "method": lab.method.pk}
    data = run_bytes(A)
    return lambda: client.post("/api/v1/runs/", fields | {"file": upload(data, "run.cdf")})


def test_a_request_past_a_limit_is_refused_before_its_body_is_read(lab):
    api, pages = lab.api(lab.officer), lab.client(lab.officer)
    for answer, status, cause in [
        (announce(api, "/api/v1/runs/", 3 * 1024**3), 413, "limit of 2 GiB"),
        (announce(pages, "/cases/", 10**40), 413, "limit of 2 GiB"),
        (announce(api, "/api/v1/cases/", 10**7, "application/json"), 413, "2.5 MiB"),
        (announce(api, "/api/v1/runs/", "", HTTP_TRANSFER_ENCODING="chunked"), 411, "Content-Length"),
        (announce(Client(), "/sign-in/", 10**7), 403, "not signed in"),
        (announce(Client(), "/api/v1/runs/", 10**7), 401, "credentials"),
    ]:
        assert (answer.status_code, cause in answer.text) == (status, True)


def test_the_real_server_refuses_at_once_and_its_refusal_reaches_a_client_that_goes_on_sending(site):
    address = urlsplit(site.address)
    with socket.create_connection((address.hostname, address.port), timeout=60) as client:
        head = f"POST /api/v1/runs/ HTTP/1.1\r\nHost: localhost\r\nContent-Type: {FORM}\r\nContent-Length: {10**10}"
        client.sendall(f"{head}\r\n\r\n".encode() + bytes(20_000_000))
        assert client.recv(100).startswith(b"HTTP/1.1 413")
    assert list((site.home / "spool").iterdir()) == []


def test_each_account_has_a_rate_for_pages_and_api_together(lab, settings, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 1000.0)
    monkeypatch.setattr(throttling, "time", clock)
    monkeypatch.setattr(throttling, "_paid_off_at", [0.0] * len(throttling._paid_off_at))
    settings.REQUESTS_PER_MINUTE = 3
    api, pages = lab.api(lab.officer), lab.client(lab.officer)
    assert [api.get("/api/v1/cases/").status_code for _ in range(4)] == [200, 200, 200, 429]
    refused = pages.get("/cases/")
    assert (refused.status_code, refused["Retry-After"], "3 a minute" in refused.text) == (429, "20", True)
    assert lab.api(lab.analyst).get("/api/v1/cases/").status_code == 200
    clock.monotonic = lambda: 1020.0
    assert [api.get("/api/v1/cases/").status_code for _ in range(2)] == [200, 429]

    stranger, other = (Client(headers={"X-Forwarded-For": f"192.0.2.1, 192.0.2.{last}"}) for last in (7, 8))
    assert [stranger.get("/sign-in/").status_code for _ in range(4)] == [200, 200, 200, 429]
    assert (other.get("/sign-in/").status_code, stranger.get("/healthz").status_code) == (200, 200)


def test_a_disk_that_fills_during_an_upload_leaves_nothing_and_the_upload_can_be_repeated(send, share, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    events = AuditEvent.objects.count()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        refused = send()
    assert (refused.status_code, "disk is full" in refused.text) == (507, True)
    assert [model.objects.count() for model in (Run, EvidenceFile, Job, AuditEvent)] == [0, 0, 0, events]
    assert [path for path in share.rglob("*") if path.is_file()] == []
    assert send().status_code == 201


def test_uploads_leave_the_database_some_room(lab, send, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(total=10**10, free=2 * 10**8 + 10))
    assert send().status_code == 507
    assert announce(lab.api(lab.officer), "/api/v1/runs/", 10**7).status_code == 507


def test_a_share_that_is_gone_is_not_taken_for_lost_evidence(lab, send, share):
    run = Run.objects.get(pk=send().json()["id"])
    away = share.rename(share.with_name("away"))
    for answer in (send(), lab.client(lab.officer).get(f"/runs/{run.pk}/file/")):
        assert (answer.status_code, "folder is not there" in answer.text) == (503, True)
    assert not share.exists()
    away.rename(share)
    assert evidence.fault_of(run.file) == ""


@pytest.mark.parametrize(("state", "status", "cause"), [("57P01", 503, "cannot be reached"), ("53100", 507, "is full")])
@pytest.mark.django_db(transaction=True)
def test_a_failing_database_is_named_on_pages_and_in_the_api(lab, state, status, cause):
    def fail(execute, sql, params, many, context):
        return execute(f"DO $$ BEGIN RAISE SQLSTATE '{state}'; END $$", None, False, context)

    api, pages = lab.api(lab.officer), lab.client(lab.officer)
    pages.raise_request_exception = False
    with connection.execute_wrapper(fail):
        answers = [pages.get("/cases/"), api.post("/api/v1/cases/", {"reference": "R", "title": "T"})]
        assert Client().get("/healthz").status_code == 503
    assert [(answer.status_code, cause in answer.text) for answer in answers] == [(status, True)] * 2
    assert [answer["Content-Type"].split(";")[0] for answer in answers] == ["text/html", "application/json"]
    assert pages.get("/cases/").status_code == 200

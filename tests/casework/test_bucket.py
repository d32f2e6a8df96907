"""Evidence in an S3 bucket."""

import base64
import hashlib
import os

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from casework.files import evidence
from casework.models import EvidenceFile
from chemometrics.errors import InputError
from samebatch.environment import evidence_storage
from testbed.samples import A, run_bytes
from tests.s3 import LocalS3


@pytest.fixture
def s3(lab, settings, monkeypatch, tmp_path):
    with LocalS3() as server:
        for name, value in server.variables.items():
            monkeypatch.setenv(name, value)
        settings.STORAGES = settings.STORAGES | {"default": evidence_storage(tmp_path)}
        settings.EVIDENCE_CACHE = tmp_path / "cache"
        yield server


def test_a_run_is_analysed_from_the_bucket_and_comes_back_whole(lab, s3, settings):
    lab.analysed("Old", A)
    data = run_bytes(A)
    run = lab.upload(lab.sample("New"), data)
    assert lab.linked(run.sample) == {"Old"}
    assert b"".join(lab.client(lab.officer).get(f"/runs/{run.pk}/file/").streaming_content) == data
    assert default_storage.open(run.file.storage_name).read() == data
    assert not (settings.SAMEBATCH_HOME / "evidence" / run.file.storage_name).exists()


def test_a_damaged_copy_is_fetched_again_and_a_good_copy_hides_no_fault_of_the_bucket(s3, settings):
    file = evidence.store(ContentFile(b"the evidence"))
    assert (evidence.fault_of(file), settings.EVIDENCE_CACHE.exists()) == ("", False)
    copy = evidence.verified_path(file)
    copy.unlink()
    copy.write_bytes(b"not the evidence")
    assert evidence.verified_path(file).read_bytes() == b"the evidence"

    default_storage.save(file.storage_name, ContentFile(b"something else"))
    assert "no longer matches" in evidence.fault_of(file)
    copy.unlink()
    with pytest.raises(InputError, match="no longer matches"):
        evidence.verified_path(file)
    assert list(settings.EVIDENCE_CACHE.iterdir()) == []
    default_storage.delete(file.storage_name)
    assert "missing" in evidence.fault_of(file)


def test_the_cache_drops_the_copies_that_were_used_longest_ago(s3, monkeypatch):
    monkeypatch.setattr(evidence, "CACHE_BYTES", 25)
    files = [evidence.store(ContentFile(bytes([number]) * 10)) for number in range(3)]
    copies = [evidence.verified_path(file) for file in files[:2]]
    os.utime(copies[0], (2000, 2000))
    os.utime(copies[1], (1000, 1000))
    copies.append(evidence.verified_path(files[2]))
    assert [copy.exists() for copy in copies] == [True, False, True]


def test_a_bucket_that_is_away_is_not_taken_for_a_missing_file(s3):
    file = evidence.store(ContentFile(b"the evidence"))
    s3.stop()
    assert "cannot be reached" in evidence.fault_of(file)
    with pytest.raises(evidence.NotStored, match="cannot be reached"):
        evidence.store(ContentFile(b"more"))
    assert list(EvidenceFile.objects.all()) == [file]
    s3.start()
    assert evidence.fault_of(file) == ""


def test_every_upload_has_the_checksum_that_object_lock_asks_for(s3):
    client, sent = default_storage.connection.meta.client, []
    default_storage.bucket_name = f"locked-{s3.bucket}"[:63]
    client.create_bucket(Bucket=default_storage.bucket_name, ObjectLockEnabledForBucket=True)
    rule = {"ObjectLockEnabled": "Enabled", "Rule": {"DefaultRetention": {"Mode": "COMPLIANCE", "Days": 1}}}
    client.put_object_lock_configuration(Bucket=default_storage.bucket_name, ObjectLockConfiguration=rule)
    client.meta.events.register("before-send.s3", lambda request, **event: sent.append(request))
    part = 8 * 2**20
    for content in (b"", b"small", bytes(part) + b"in two parts"):
        assert evidence.fault_of(evidence.store(ContentFile(content))) == ""
    assert [request.headers["Content-MD5"] for request in sent if request.method == "PUT"] == [
        base64.b64encode(hashlib.md5(body).digest()) for body in (b"", b"small", bytes(part), b"in two parts")
    ]

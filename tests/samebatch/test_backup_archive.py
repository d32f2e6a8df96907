"""The archive as a file that may be damaged, or made by someone else."""

import hashlib
import json
from dataclasses import replace

import pytest
from django.core.exceptions import ImproperlyConfigured
from hypothesis import given
from hypothesis import strategies as st

from casework.database.queries import query
from casework.models import EvidenceFile
from casework.services import recovery
from casework.trail import chain
from chemometrics.errors import InputError
from samebatch.backup import archive, home, manifest, restoring, tables
from samebatch.backup.manifest import Manifest, Table
from samebatch.operations import startup

KEYS = {"secret-key": b"s" * 50, "signing-key": b"0" * 64}
SMALL = Manifest("0.1.0", "2024-05-01T10:00:00+00:00", [("a", "0001")], [Table("t", ["id"], 1, {})], [*KEYS], 0, [], [])


def written(path, described=SMALL, files=None):
    with archive.drafting(path, replace=True) as draft:
        for name, content in ({archive.key_member(name): key for name, key in KEYS.items()} | (files or {})).items():
            with draft.member(name, packed=True) as member:
                member.write(content)
        draft.finish(described)
    return path


def refusal_of(path):
    with pytest.raises(InputError) as refused, archive.opened(path):
        pass
    return str(refused.value)


def test_every_changed_byte_and_every_cut_is_refused(tmp_path):
    path = written(tmp_path / "small.zip")
    with archive.opened(path) as opened:
        assert (opened.manifest, opened.keys) == (SMALL, KEYS)
    whole = path.read_bytes()
    for place in range(len(whole)):
        for data in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            path.write_bytes(data)
            assert "damaged" in refusal_of(path)


def test_a_failed_or_refused_backup_leaves_the_earlier_one_and_no_draft(tmp_path):
    path = written(tmp_path / "small.zip")
    before = path.read_bytes()

    def fail():
        with archive.drafting(path, replace=True) as draft, draft.member("half") as member:
            member.write(b"half")
            raise OSError("The disk is full")

    with pytest.raises(OSError, match="full"):
        fail()
    with pytest.raises(InputError, match="exists"), archive.drafting(path, replace=False):
        pass
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


@pytest.mark.parametrize(
    ("changes", "files", "cause"),
    [
        ({"keys": ["../../outside"]}, {"keys/../../outside": b"x"}, "manifest"),
        ({"tables": [Table('t"; DROP TABLE t; --', [], 0, {})]}, {}, "manifest"),
        ({"keys": ["absent"]}, {}, "lacks keys/absent"),
        ({}, {"keys/secret-key": bytes(range(256)) * 300}, "limit of 64 KiB"),
    ],
)
def test_a_sound_checksum_does_not_make_the_contents_trusted(tmp_path, changes, files, cause):
    assert cause in refusal_of(written(tmp_path / "made.zip", replace(SMALL, **changes), files))


def test_an_archive_that_unpacks_to_a_thousand_times_its_size_is_refused(tmp_path):
    with archive.drafting(tmp_path / "bomb.zip", replace=False) as draft:
        draft._zip.compresslevel = 9
        with draft.member("tables/t.tsv", packed=True) as member:
            member.write(bytes(2**23))
        draft.finish(SMALL)
    assert "250 times" in refusal_of(tmp_path / "bomb.zip")


def test_a_later_format_names_its_release(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(manifest, "FORMAT", manifest.FORMAT + 1)
        written(tmp_path / "later.zip", replace(SMALL, release="9.0"))
    assert "later Samebatch, 9.0" in refusal_of(tmp_path / "later.zip")


VALUES = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "rows"]), inner),
    max_leaves=6,
)


@given(st.sampled_from(list(json.loads(SMALL.to_json()))), VALUES)
def test_any_manifest_is_either_refused_or_well_formed(field, value):
    try:
        read = Manifest.from_json(json.dumps(json.loads(SMALL.to_json()) | {field: value}).encode())
    except InputError:
        return
    assert Manifest.from_json(read.to_json()) == read


@pytest.mark.django_db
def test_unknown_migrations_and_tables_are_refused():
    applied = tables.applied_migrations()
    for migrations, cause in (
        ([*applied, ("casework", "9999_future")], "later Samebatch"),
        ([key for key in applied if key != ("auth", "0001_initial")], "gaps"),
    ):
        with pytest.raises(InputError, match=cause):
            tables.create_as_of(replace(SMALL, migrations=migrations))
    with pytest.raises(InputError, match="its tables"):
        tables.create_as_of(replace(SMALL, migrations=[], tables=[Table("django_q_ormq", ["id"], 0, {})]))


@pytest.mark.django_db
def test_evidence_is_stored_only_under_its_own_hash_and_never_over_another_file(tmp_path, settings):
    folder = tmp_path / "evidence"
    folder.mkdir()
    settings.STORAGES = {
        "default": {"BACKEND": "casework.files.storage.DurableStorage", "OPTIONS": {"location": folder}}
    }
    rows = [EvidenceFile.objects.create(sha256=hashlib.sha256(data).hexdigest(), size=1) for data in (b"a", b"b")]

    def store(*contents):
        files = {archive.evidence_member(row.sha256): content for row, content in zip(rows, contents, strict=False)}
        with archive.opened(written(tmp_path / "made.zip", files=files)) as opened:
            restoring.store_evidence(opened)
        return [(folder / row.storage_name).read_bytes() for row in rows]

    for contents, cause in (([b"a", b"x"], "does not match its hash"), ([b"a"], "lacks evidence")):
        with pytest.raises(InputError, match=cause):
            store(*contents)
    assert list(folder.iterdir()) == []
    assert store(b"a", b"b") == store(b"a", b"b") == [b"a", b"b"]
    (folder / rows[0].storage_name).unlink()
    (folder / rows[0].storage_name).write_bytes(b"other")
    with pytest.raises(InputError, match="never overwrites"):
        store(b"a", b"b")
    rows.append(EvidenceFile.objects.create(sha256="../../outside", size=1))
    with pytest.raises(InputError, match="no SHA-256"):
        store(b"a", b"b", b"c")


def test_only_an_empty_home_or_one_with_the_same_keys_is_taken(tmp_path):
    (tmp_path / "lost+found").mkdir()
    for _ in range(2):
        with home.placing_keys(tmp_path, KEYS):
            assert home.read_keys(tmp_path / "keys") == KEYS
    with pytest.raises(InputError, match="holds keys"):
        home.require_empty(tmp_path, KEYS | {"signing-key": b"1" * 64})
    (tmp_path / "notes.txt").touch()
    with pytest.raises(InputError, match=r"holds notes\.txt"):
        home.require_empty(tmp_path, KEYS)


def test_a_restore_that_was_cut_off_is_taken_up_only_until_people_work(lab, settings, tmp_path):
    with archive.opened(written(tmp_path / "made.zip")) as opened:
        with pytest.raises(InputError, match="already holds"):
            restoring.load_archive(opened, print, resuming=True)
        chain.extend_chain()
        recovery.record_restore(sha256=opened.sha256, made_at=SMALL.made_at, ids_from=1)
        restoring.load_archive(opened, print, resuming=True)
        lab.sample("Since")
        chain.extend_chain()
        with pytest.raises(InputError, match="worked on it since"):
            restoring.load_archive(opened, print, resuming=True)

    settings.SAMEBATCH_HOME = tmp_path / "home"
    with home.placing_keys(settings.SAMEBATCH_HOME, KEYS, opened.sha256):
        query("CREATE SCHEMA unfilled; SET LOCAL search_path = unfilled")
    with pytest.raises(ImproperlyConfigured, match="was cut off"):
        startup.prepare_database(check_keys=True)

"""Backups that are encrypted, and incremental in their evidence."""

import errno
import hashlib
import io
import shutil
import zipfile

import pyrage
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from casework.files import evidence
from chemometrics.errors import InputError
from samebatch.backup import archive, encryption, restoring
from samebatch.backup.incremental import EvidenceFolder
from samebatch.backup.writing import write_backup
from tests.samebatch.test_backup_archive import KEYS, SMALL


@pytest.fixture
def pair(tmp_path):
    public = encryption.new_identity(tmp_path / "key.txt")
    return encryption.recipients(public), encryption.identities(str(tmp_path / "key.txt"))


def encrypted(path, to):
    with archive.drafting(path, replace=True, to=to) as draft:
        for name, content in (KEYS | {"long": bytes(range(256)) * 600}).items():
            with draft.member(archive.key_member(name)) as member:
                member.write(content)
        draft.finish(SMALL)
    return draft.sha256


def refusal_of(path, **options):
    with pytest.raises(InputError) as refused, archive.opened(path, **options):
        pass
    return str(refused.value)


def test_only_its_key_opens_an_encrypted_archive_and_only_whole(tmp_path, pair):
    path, (to, keys) = tmp_path / "backup.age", pair
    sha256, whole = encrypted(path, to), path.read_bytes()
    assert (hashlib.sha256(whole).hexdigest(), KEYS["signing-key"] in whole) == (sha256, False)
    assert zipfile.ZipFile(io.BytesIO(pyrage.decrypt(whole, keys))).read("keys/signing-key") == KEYS["signing-key"]
    with archive.opened(path, identities=keys, sha256=sha256) as opened:
        assert opened.keys == KEYS
    assert "--identity" in refusal_of(path)
    assert "not the one" in refusal_of(path, identities=keys, sha256="0" * 64)
    assert "not encrypted to the key" in refusal_of(path, identities=[pyrage.x25519.Identity.generate()])
    for place in (10, 30, 70_000, len(whole) - 1):
        for data in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            path.write_bytes(data)
            assert any(words in refusal_of(path, identities=keys) for words in ("damaged", "not encrypted to"))


@pytest.mark.parametrize("size", [10, 10**6])
def test_a_full_disk_is_noticed_in_the_first_write_and_in_the_last(pair, size):
    written = []

    def write(data):
        written.append(data)
        if size > 10 or sum(map(len, written)) > 200:
            raise OSError(errno.ENOSPC, "No space left")

    with pytest.raises(OSError, match="No space left"), encryption.encrypting(write, pair[0]) as plain:
        plain.write(bytes(size))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_keys_are_read_as_people_save_them(tmp_path, encoding):
    ssh, age = Ed25519PrivateKey.generate(), pyrage.x25519.Identity.generate()
    public = ssh.public_key().public_bytes(serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH)
    private = serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, serialization.NoEncryption()
    texts = {
        "public": f"# The safe\n\n {age.to_public()} \n{public.decode()} admin@lab\n",
        "age": f"# created: today\n{age}",
        "ssh": ssh.private_bytes(*private).decode(),
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding, newline="\r\n")
    encrypted(tmp_path / "backup.age", encryption.recipients(str(tmp_path / "public")))
    for name in ("age", "ssh"):
        with archive.opened(tmp_path / "backup.age", identities=encryption.identities(str(tmp_path / name))) as opened:
            assert opened.manifest == SMALL


def test_the_wrong_half_of_a_pair_is_refused_and_no_secret_is_repeated(tmp_path):
    secret, public = tmp_path / "key.txt", tmp_path / "public.txt"
    public.write_text(encryption.new_identity(secret))
    typed = secret.read_text().split()[-1]
    for read, given, cause in (
        (encryption.recipients, secret, "private key"),
        (encryption.recipients, typed, "private key"),
        (encryption.recipients, public.read_text()[:-1], "mistyped"),
        (encryption.recipients, tmp_path / "absent", "No such file"),
        (encryption.identities, public, "no usable private key"),
        (encryption.identities, typed, "not the key itself"),
    ):
        with pytest.raises(InputError, match=cause) as refused:
            read(str(given))
        assert typed not in str(refused.value)
    with pytest.raises(FileExistsError):
        encryption.new_identity(secret)


@pytest.mark.django_db(transaction=True)
def test_each_night_copies_what_is_new_and_any_one_archive_restores(lab, settings, tmp_path, pair):
    for name, key in KEYS.items():
        (tmp_path / name).write_bytes(key)
    (tmp_path / "out").mkdir()
    root, contents = tmp_path / "out" / "folder", [f"Evidence {number}".encode() * 9000 for number in range(4)]

    def use_store(name):
        shutil.rmtree(tmp_path / name, ignore_errors=True)
        (tmp_path / name).mkdir()
        store = {"BACKEND": "casework.files.storage.DurableStorage", "OPTIONS": {"location": tmp_path / name}}
        settings.STORAGES = settings.STORAGES | {"default": store}

    def back_up(to=pair[0]):
        return write_backup(tmp_path / "out" / "night", replace=True, to=to, evidence_in=root)

    def restored(**options):
        use_store("restored")
        with archive.opened(tmp_path / "out" / "night", identities=pair[1]) as opened:
            folder = EvidenceFolder(root, opened.manifest.evidence_folder, opened.keys)
            restoring.store_evidence(opened, source=restoring.Source(folder, pair[1], **options))
        return sorted(path.read_bytes() for path in (tmp_path / "restored").glob("*/*"))

    use_store("store")
    files = [evidence.store(ContentFile(content)) for content in contents[:2]]
    assert [back_up().files_copied, back_up().files_copied] == [2, 0]
    files += [evidence.store(ContentFile(content)) for content in contents[2:]]
    for spoilt in (files[0], files[3]):
        default_storage.delete(spoilt.storage_name)
        default_storage.save(spoilt.storage_name, ContentFile(b"Spoilt"))
    made = back_up()
    assert (made.files_copied, made.manifest.changed_evidence) == (2, [files[3].sha256])
    held = [path for path in root.rglob("*") if path.is_file()]
    assert len(held) == 3
    assert not any(b"Evidence" in path.read_bytes() or files[1].sha256 in path.name for path in held)
    assert restored() == [*contents[:3], b"Spoilt"]

    place = EvidenceFolder(root, made.manifest.evidence_folder, KEYS).place_of(files[1].sha256)
    for harm in (lambda: place.write_bytes(place.read_bytes()[:-1]), place.unlink):
        harm()
        with pytest.raises(InputError, match=f"damaged: 1 .*{place.name}"):
            restored()
        assert restored(allow_missing=True) == [contents[0], contents[2], b"Spoilt"]

    default_storage.save(files[1].storage_name, ContentFile(contents[1]))
    assert (back_up().files_copied, place.exists()) == (2, True)
    # What was encrypted to other keys, or not at all, is of no use to this archive.
    assert [back_up(to=()).files_copied, back_up(to=()).files_copied] == [4, 1]
    assert restored() == [*contents[:3], b"Spoilt"]

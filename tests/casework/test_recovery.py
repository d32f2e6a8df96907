"""Going on after the database has gone back, and under a new key."""

import json
import re
from urllib.parse import urlsplit

import pytest
import segno
from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.db import connection, transaction

from casework.models import Alert, AuditEvent, Sample
from casework.services import numbers, recovery
from casework.services.custody import number_items
from casework.trail import chain, hashing, history, keys, layouts, signing
from casework.trail.verification import verify
from samebatch import home
from samebatch.bundle.checking import examine
from samebatch.bundle.outcome import Outcome
from samebatch.bundle.trail import check_trail
from samebatch.operations import startup
from samebatch.operations.models import Service
from samebatch.operations.presence import Presence
from testbed.samples import A, B
from tests.court import as_superuser, bundle_of, checked, issue, zipped
from tests.going_back import ids_put_back, lost, signed

REASON = "Failover to the standby"


@pytest.fixture(autouse=True)
def _leave_ids_and_keys(lab, settings):
    settings.SIGNING_KEY, settings.RETIRED_KEYS = settings.SIGNING_KEY, []
    with ids_put_back():
        yield


@pytest.fixture
def label(lab, monkeypatch):
    """Registers a seizure, and gives it with its number and the address in its QR code."""
    addresses, make = [], segno.make_qr
    monkeypatch.setattr(segno, "make_qr", lambda text, **options: addresses.append(text) or make(text, **options))

    def label(name):
        seizure = lab.sample(name).seizure
        item = number_items(actor=lab.officer, seizure=seizure)[0]
        lab.client(lab.officer).get(f"/seizures/{seizure.pk}/labels/")
        return item, urlsplit(addresses[-2])._replace(scheme="", netloc="").geturl()

    return label


def test_no_number_label_or_id_of_the_lost_stretch_comes_to_mean_something_else(lab, label):
    client = lab.client(lab.officer)
    kept, kept_code = label("Kept")
    with lost():
        gone = [label("Lost"), label("Lost too")]
    unnoticed, _ = label("Before anyone has noticed")
    assert (unnoticed.pk, unnoticed.number == gone[0][0].number) == (gone[0][0].pk, False)
    Presence(Service.Role.WORKER).beat()
    watched, _ = label("Once a worker has")
    recovery.record_break(reason=REASON)
    later, later_code = label("After the break")

    assert re.fullmatch(r"E-\d{4}-000001", kept.number)
    assert re.fullmatch(rf"E-\d{{4}}-{numbers.mark()}-000001", later.number)
    assert len({item.number for item in (kept, unnoticed, watched, later, *(item for item, _ in gone))}) == 6
    assert 10**9 < watched.seizure_id < later.seizure_id < 2**53
    assert [client.get(code).status_code for _, code in gone] == [404, 404]
    assert "stretch that was lost" in client.get(f"/items/{gone[1][0].pk}/").text
    for item, code in ((kept, kept_code), (kept, f"/items/{kept.pk}/"), (later, later_code)):
        assert client.get(code).url == item.get_absolute_url()
    assert client.get("/search/", {"q": later.number.lower()}).url == later.get_absolute_url()


@pytest.mark.django_db(transaction=True)
def test_a_process_that_outlives_a_failover_forgets_the_lost_files_and_profiles(lab):
    lab.analysed("Kept", B)
    with lost(forgotten=False):
        gone = [lab.analysed(name, A) for name in ("Lost", "Lost too")]
    connection.close()
    connection._server_started = "before the failover"
    new = lab.analysed("New", B)
    assert (new.pk, lab.linked(new), lab.linked(lab.analysed("As the lost", A))) == (gone[0].pk, {"Kept"}, set())


def test_one_state_that_is_taken_up_twice_gives_different_numbers_and_ids(lab, label):
    found = []
    for _ in range(2):
        with ids_put_back(), transaction.atomic():
            recovery.record_restore(sha256="0" * 64, made_at=history.now(), ids_from=numbers.skip_ids())
            item, _code = label("New")
            found += [item.number, item.pk]
            transaction.set_rollback(True)
    assert len(set(found)) == 4


def test_a_recorded_break_lets_signing_go_on_and_stays_in_view(lab):
    auditor, first = lab.user("auditor", "auditor"), lab.analysed("First", A)
    report = issue(lab, (first, lab.analysed("Its pair", A)))
    signed()
    with pytest.raises(ValidationError, match="no break to record"):
        recovery.record_break(reason=REASON)
    with lost():
        lab.sample("Lost")
    head = signing.kept_head()
    with pytest.raises(ValidationError, match="nothing is signed"):
        bundle_of(lab, report)
    assert "samebatch record-break" in lab.client(auditor).get("/operations/").text

    recovery.record_break(reason=REASON)
    assert Alert.objects.get(user=auditor).event.action == history.BREAK
    second = lab.analysed("Second", A)
    assert lab.linked(second) == {"First", "Its pair"}
    new = issue(lab, (first, second))
    verdict = verify()
    assert (verdict.faults, len(verdict.breaks), verdict.breaks[0] in verdict.notes) == ([], 1, True)
    assert [words in verdict.breaks[0] for words in (head["hash"], REASON)] == [True, True]
    for members in (bundle_of(lab, report), bundle_of(lab, new)):
        outcome = checked(members)
        assert (outcome.faults, head["hash"] in outcome.cautions[0]) == ([], True)
        assert head["hash"] in members["README.txt"].decode()
    assert REASON in lab.client(auditor).get("/operations/").text

    as_superuser("DELETE FROM casework_auditevent WHERE action = %s", history.BREAK)
    assert (verify().breaks, "was removed" in verify().faults[0]) == (verdict.breaks, True)


def test_a_break_launders_neither_a_forgery_nor_an_earlier_break(lab):
    sample = lab.sample("First")
    signed()
    with ids_put_back(), transaction.atomic():
        with lost():
            lab.sample("Lost")
        as_superuser("UPDATE casework_sample SET reference = 'Forged'")
        recovery.record_break(reason="The first")
        signed()
        forgery = f"Sample {sample.pk} was changed behind the application."
        assert verify().faults == [forgery]
        transaction.set_rollback(True)
    assert (Sample.objects.get().reference, signed()) == ("First", None)
    recovery.record_break(reason="The second")
    (fault,) = verify().faults
    assert fault.startswith("Found at the break")
    assert fault.endswith(forgery)
    assert [statement["reason"] for statement in history.recorded()] == ["The first", "The second"]


def test_each_machines_lost_head_must_be_recorded_and_only_genuine_ones_can_be(lab, settings):
    with lost():
        lab.sample("Lost")
        signed()
        other = signing.kept_head()
        lab.sample("Lost too")
    recovery.record_break(reason=REASON)
    settings.TRAIL_HEAD.write_text(json.dumps(other))
    assert signed() is None
    with pytest.raises(ValidationError, match="not signed"):
        recovery.record_break(reason=REASON, heads=[other | {"position": 1}])
    made_up = history.recorded()[0] | {"lost_heads": [other]}
    history.event(history.BREAK, "made up", made_up).save()
    assert signed() is None
    recovery.record_break(reason=REASON)
    assert (signed() is not None, len(verify().breaks)) == (True, 2)


def test_all_that_an_earlier_key_signed_still_holds_and_a_bundle_names_its_key(lab, settings, tmp_path):
    report = issue(lab, (lab.analysed("First", A), lab.analysed("Its pair", A)))
    earlier, fingerprints, layout = bundle_of(lab, report), [keys.fingerprint()], layouts.newest()
    retired = settings.SIGNING_KEY
    for name in ("Second", "Third"):
        recovery.rotate_key()
        lab.sample(name)
        fingerprints.append(keys.fingerprint())
    assert (len(set(fingerprints)), verify().faults, layouts.newest()) == (3, [], layout)

    (tmp_path / "keys").mkdir()
    text = (tmp_path / "signing-key").rename(tmp_path / "keys" / "signing-key").read_text()
    assert (home.signing_key(tmp_path), home.retired_keys(tmp_path)) == (settings.SIGNING_KEY, settings.RETIRED_KEYS)
    assert retired.hex() not in text

    def check(members, fingerprint):
        (tmp_path / "bundle.zip").write_bytes(zipped(members))
        return examine(tmp_path / "bundle.zip", tmp_path, fingerprint)

    later = bundle_of(lab, report)
    assert "link_key" not in later["manifest.json"].decode()
    for members, given, signer in ((earlier, 0, 0), (later, 2, 2), (later, 0, 2)):
        outcome = check(members, fingerprints[given])
        assert (outcome.faults, outcome.fingerprint) == ([], fingerprints[signer])
        assert any("was retired" in caution for caution in outcome.cautions) == (given != signer)

    manifest, trail = json.loads(later["manifest.json"]), json.loads(later["trail.json"])
    trail["stretches"][0]["checkpoint"]["first_signed"]["at"] = "2001-01-01T00:00:00.000000+00:00"
    check_trail(trail, manifest, outcome := Outcome())
    assert "not first signed" in outcome.faults[0]

    # Someone with a key of their own names the laboratory's as their predecessor.
    settings.SIGNING_KEY = bytes(32)
    manifest["public_key"] = manifest["earlier_keys"][-1]["successor"] = keys.public_key()
    claimed = json.dumps(manifest).encode()
    forged = {"manifest.json": claimed, "manifest.sig": keys.sign(hashing.manifest_message(claimed)).encode()}
    assert "do not vouch" in check(later | forged, fingerprints[0]).faults[0]


def test_a_retired_key_neither_writes_nor_counts_for_later_links(lab, settings):
    old = settings.SIGNING_KEY
    signed()
    recovery.rotate_key()
    later = signing.as_dict(signed())
    new = settings.SIGNING_KEY, settings.RETIRED_KEYS

    settings.SIGNING_KEY, settings.RETIRED_KEYS = old, []
    stolen = later | {"signature": keys.sign(hashing.checkpoint_message(later["position"], later["hash"], later["at"]))}
    with pytest.raises(ImproperlyConfigured, match="was retired"):
        startup.prepare_database(check_keys=True)
    with transaction.atomic():
        lab.sample("From a process that was left running")
        with pytest.raises(ImproperlyConfigured, match="was retired"):
            chain.extend_chain()
        transaction.set_rollback(True)

    settings.SIGNING_KEY, settings.RETIRED_KEYS = new
    assert (signing.is_genuine(later), signing.is_genuine(stolen)) == (True, False)
    Presence(Service.Role.WEB)
    with pytest.raises(ImproperlyConfigured, match="Stop it on every machine"):
        startup.require_all_stopped()


def test_a_change_of_key_outlasts_the_loss_of_its_event(lab):
    with lost():
        lab.sample("Lost")
        recovery.rotate_key()
    lab.sample("In the place of the lost links")
    recovery.record_break(reason=REASON)
    assert (verify().faults, AuditEvent.objects.filter(action=history.ROTATION).count()) == ([], 1)

import threading
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection, transaction
from django.utils import timezone

from casework.models import CustodyEntry, Item
from casework.selectors.custody import awaiting, custody_of
from casework.services.custody import correct_custody, record_custody
from testbed.lab import upload


@pytest.fixture
def seizure(lab):
    seizure = lab.sample("Powder", seal="S1").seizure
    record_custody(actor=lab.officer, thing=seizure, kind="received", seal="S1", at=timezone.now() - timedelta(days=1))
    return seizure


def test_an_item_goes_from_receipt_to_destruction(lab, seizure):
    def record(actor, kind, **details):
        record_custody(actor=actor, thing=seizure, kind=kind, **details)
        return custody_of(seizure)

    assert record(lab.officer, "transferred", receiver=lab.analyst).holder == lab.officer
    assert [custody.item.seizure for custody in awaiting(lab.analyst)] == [seizure]
    for actor, kind in ((lab.officer, "acknowledged"), (lab.officer, "destroyed"), (lab.analyst, "sampled")):
        with pytest.raises(ValidationError, match="has not acknowledged"):
            record(actor, kind)
    assert record(lab.analyst, "acknowledged").holder == lab.analyst
    assert awaiting(lab.analyst) == []
    sample = seizure.samples.get()
    record(lab.analyst, "sampled", taken=[sample])
    assert custody_of(sample).holder == lab.analyst
    assert record(lab.analyst, "sealed", seal="S2").seal == "S2"
    assert record(lab.analyst, "stored", place="Vault").holder is None
    record(lab.officer, "received", seal="S2")
    ended = record(lab.officer, "destroyed", party="A witness")
    assert (ended.gaps, [entry.number for entry in ended.entries]) == ([], list(range(1, 9)))
    with pytest.raises(ValidationError, match="Destroyed"):
        record(lab.officer, "received")


def test_what_cannot_have_happened_is_refused(lab, seizure):
    now = timezone.now()
    for details, message in (
        ({"kind": "stored", "at": now + timedelta(hours=1)}, "future"),
        ({"kind": "stored", "at": now - timedelta(days=2)}, "before the last entry"),
        ({"kind": "transferred"}, "names its receiver"),
        ({"kind": "transferred", "receiver": lab.officer}, "who holds it"),
        ({"kind": "transferred", "receiver": lab.reviewer}, "could not acknowledge"),
        ({"kind": "sealed"}, "seal's number"),
        ({"kind": "returned"}, "to whom"),
        ({"kind": "sampled", "taken": [lab.sample("Of another seizure")]}, "their own seizure"),
    ):
        with pytest.raises(ValidationError, match=message):
            record_custody(actor=lab.officer, thing=seizure, **details)
    assert CustodyEntry.objects.count() == 1


def test_a_taking_without_a_handover_and_a_strange_seal_show_as_gaps(lab, seizure):
    record_custody(actor=lab.analyst, thing=seizure, kind="received", seal="S9")
    unhanded, seal = custody_of(seizure).gaps
    assert "handed to analyst" in unhanded
    assert "S9, where the last was S1" in seal


def test_a_mistake_is_corrected_by_a_new_entry(lab, seizure):
    other = lab.user("other", "officer")
    wrong = record_custody(actor=lab.officer, thing=seizure, kind="transferred", receiver=other, place="Desk")
    right = correct_custody(actor=lab.officer, entry=wrong, receiver=lab.analyst, reason="The wrong name")
    assert (right.place, right.number, custody_of(seizure).awaited) == ("Desk", 3, lab.analyst)
    assert (len(awaiting(other)), len(awaiting(lab.analyst))) == (0, 1)
    with pytest.raises(ValidationError, match="no longer stands"):
        correct_custody(actor=lab.officer, entry=wrong, place="Again", reason="Twice")

    acknowledged = record_custody(actor=lab.analyst, thing=seizure, kind="acknowledged")
    with pytest.raises(PermissionDenied):
        correct_custody(actor=lab.officer, entry=acknowledged, condition="Fine", reason="Not mine to say")
    correct_custody(actor=lab.analyst, entry=acknowledged, strike=True, reason="It was another bag")
    assert len(awaiting(lab.analyst)) == 1
    assert len(custody_of(seizure).entries) == 5


def test_the_api_takes_entries_with_attachments_and_the_page_prints_labels(lab, seizure):
    api = lab.api(lab.officer)
    body = {"seizure": seizure.pk, "kind": "stored", "place": "Vault", "files": [upload(b"A photograph", "bag.jpg")]}
    entry = api.post("/api/v1/custody/", body).json()
    (attached,) = entry["attachments"]
    assert b"".join(api.get(f"/api/v1/attachments/{attached['id']}/file/").streaming_content) == b"A photograph"
    corrected = api.post(f"/api/v1/custody/{entry['id']}/correct/", {"seal": "S1", "reason": "Left out"}, "json").json()
    assert (corrected["place"], corrected["at"], corrected["corrects"]) == ("Vault", entry["at"], entry["id"])
    assert api.get(f"/api/v1/items/{entry['item']}/").json()["state"].startswith("In storage")

    client = lab.client(lab.officer)
    labels = client.post(f"/seizures/{seizure.pk}/labels/", follow=True).text
    assert labels.count("data:image/svg+xml") == 2
    assert client.get(f"/search/?q={entry['item_number'].lower()}").url == f"/seizures/{seizure.pk}/custody/"


@pytest.mark.django_db(transaction=True)
def test_numbers_have_no_gaps_or_clashes_under_concurrent_use(lab):
    seizures = [lab.sample(f"Bag {number}").seizure for number in range(12)]

    def receive(share, actor):
        for number, seizure in enumerate(share):
            with transaction.atomic():
                record_custody(actor=actor, thing=seizure, kind="received")
                transaction.set_rollback(number == 1)
        connection.close()

    threads = [
        threading.Thread(target=receive, args=[share, actor])
        for share in (seizures[:6], seizures[6:])
        for actor in (lab.officer, lab.analyst)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(int(item.number[-6:]) for item in Item.objects.all()) == list(range(1, 11))
    assert {tuple(item.entries.values_list("number", flat=True)) for item in Item.objects.all()} == {(1, 2)}

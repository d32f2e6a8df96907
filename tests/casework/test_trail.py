"""Each way of tampering is done as a database superuser, and must be found and named."""

import threading

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import DatabaseError, connection, transaction

from casework.models import AuditEvent, ChainLink, Checkpoint, Seizure
from casework.services import cases
from casework.services.custody import record_custody
from casework.trail import chain, hashing, signing
from casework.trail.verification import verify
from profiling.models import LinkScore, Profile
from profiling.services.review import review_profile
from testbed.samples import A
from tests.court import as_superuser, issue

EVENTS, LINKS = "casework_auditevent", "casework_chainlink"


def signed():
    chain.extend_chain()
    return signing.sign_head()


@pytest.fixture
def report(lab):
    first, second = lab.analysed("First", A), lab.analysed("Second", A)
    record_custody(actor=lab.officer, thing=first, kind="received")
    issued = issue(lab, (first, second))
    signed()
    assert verify().faults == []
    return issued


def faults_after(sql, *values):
    with transaction.atomic():
        as_superuser(sql, *values)
        found = " ".join(verify().faults)
        transaction.set_rollback(True)
    return found


def test_events_that_were_edited_removed_reordered_or_added_are_named(report):
    one, two = AuditEvent.objects.filter(action="sample.registered").order_by("id")
    edited = faults_after(f"UPDATE {EVENTS} SET actor = 'analyst' WHERE id = %s", one.pk)
    assert edited == f"Event {one.pk} (link {one.link.pk}) was edited."
    removed = faults_after(f"DELETE FROM {EVENTS} WHERE id = %s", one.pk)
    assert removed == f"Event {one.pk} (link {one.link.pk}) was removed."
    with_link = faults_after(
        f"DELETE FROM {EVENTS} WHERE id = %s; DELETE FROM {LINKS} WHERE event_id = %s", one.pk, one.pk
    )
    assert f"lost link {one.link.pk}," in with_link

    swap = "UPDATE {0} SET id = -id WHERE id IN (%s, %s); UPDATE {0} SET id = %s + id WHERE id < 0"
    reordered = faults_after(swap.format(EVENTS), one.pk, two.pk, one.pk + two.pk)
    assert f"Event {one.pk} (link {one.link.pk}) was reordered: it now stands as event {two.pk}." in reordered
    reordered = faults_after(swap.format(LINKS), one.link.pk, two.link.pk, one.link.pk + two.link.pk)
    assert f"Link {one.link.pk} was reordered: it now stands at {two.link.pk}." in reordered

    copy = f"""CREATE TEMP TABLE copy AS SELECT * FROM {EVENTS} LIMIT 1;
        UPDATE copy SET id = 10^9; INSERT INTO {EVENTS} TABLE copy"""
    assert "Event 1000000000" in faults_after(copy)


def test_records_changed_behind_the_application_are_named(report):
    profile, score = Profile.objects.first(), LinkScore.objects.get()
    added = "(id, first_id, second_id, scoring_id, score, linked) VALUES (-1, -2, -1, 1, 1, true)"
    for sql, expected in {
        "UPDATE profiling_profile SET areas[2] = areas[2] * 1.0000001": f"Profile {profile.pk} was changed",
        "UPDATE profiling_profile SET state = 'accepted'": f"Profile {profile.pk} was changed",
        "UPDATE profiling_linkscore SET score = 0.5": f"Link score {score.pk} was changed",
        "DELETE FROM profiling_linkscore": f"Link score {score.pk} was removed",
        f"INSERT INTO profiling_linkscore {added}": "Link score -1 was added",
        "UPDATE casework_report SET opinion = 'Guilty'": f"Report {report.pk} was changed",
        "UPDATE casework_issuedreport SET content = content || ' '": f"Issued report {report.issued.pk} was changed",
        "UPDATE casework_custodyentry SET place = 'Elsewhere'": "Custody entry",
        "UPDATE profiling_targetcompound SET rt_s = rt_s + 1": "Target compound",
        "UPDATE casework_user_groups SET group_id = -group_id": "relationship",
    }.items():
        assert expected in faults_after(sql), sql


def test_a_later_honest_change_does_not_cover_up_a_dishonest_one(lab):
    sample = lab.analysed("First", A)
    profile = sample.profiles.get()
    as_superuser("UPDATE casework_seizure SET place = 'Forged'; UPDATE profiling_profile SET areas[2] = 1")
    cases.update_seizure(actor=lab.officer, seizure=Seizure.objects.get(), agency="Customs")
    review_profile(actor=lab.analyst, profile=profile, verdict="accepted", reason="Looks right")
    assert sorted(verify().faults) == [
        f"Profile {profile.pk} was changed behind the application.",
        f"Seizure {sample.seizure_id} was changed behind the application.",
    ]


def test_a_cut_off_tail_is_found_and_never_signed_over(lab):
    before = signed()
    lab.sample("Inconvenient")
    signed()
    as_superuser(
        f"""DELETE FROM {EVENTS} WHERE id IN (SELECT event_id FROM {LINKS} WHERE id > %s);
        DELETE FROM casework_seal WHERE id IN (SELECT seal_id FROM {LINKS} WHERE id > %s);
        DELETE FROM {LINKS} WHERE id > %s; DELETE FROM casework_checkpoint WHERE position > %s;
        DELETE FROM casework_sample; DELETE FROM casework_seizure;
        DELETE FROM casework_case_team; DELETE FROM casework_case""",
        *[before.position] * 4,
    )
    (fault,) = verify().faults
    assert "tail was cut off" in fault
    lab.sample("Later work"), lab.sample("More of it")
    assert signed() is None
    assert verify().faults == [fault]


def test_a_chain_rebuilt_without_the_key_is_found_even_where_it_is_unsigned(lab, settings):
    lab.sample("First")
    event = AuditEvent.objects.get(action="seizure.registered")
    as_superuser(f"UPDATE {EVENTS} SET reason = 'Forged' WHERE id = %s", event.pk)
    previous = ChainLink.objects.get(pk=event.link.pk - 1).hash
    for link in ChainLink.objects.filter(pk__gte=event.link.pk).order_by("id"):
        leaf = chain.event_leaves([event.pk])[event.pk] if link.event_id == event.pk else link.leaf
        previous = hashing.next_hash(previous, leaf)
        as_superuser(f"UPDATE {LINKS} SET leaf = %s, hash = %s WHERE id = %s", leaf, previous, link.pk)
    assert verify().faults == [
        f"The chain was rebuilt without the laboratory's key at links {event.link.pk} to {link.pk}."
    ]
    assert signing.sign_head() is None


def test_checkpoints_by_another_key_are_found(lab, settings):
    position = signed().position
    settings.SIGNING_KEY = bytes(32)
    found = " ".join(verify().faults)
    assert f"The checkpoint at link {position} was not signed" in found
    assert "kept head" in found


def test_a_changed_or_missing_file_is_named(lab):
    changed, missing = (lab.upload(lab.sample(name), name.encode() * 9, work=False) for name in ("Changed", "Missing"))
    for run in (changed, missing):
        default_storage.delete(run.file.storage_name)
    default_storage.save(changed.file.storage_name, ContentFile(b"Other bytes"))
    first, second = verify().faults
    assert changed.file.sha256 in first
    assert "Changed.cdf" in first
    assert "Missing.cdf" in second
    assert "missing" in second


def test_triggers_refuse_updates_deletes_and_truncation(report):
    tables = [EVENTS, LINKS, "casework_seal", "casework_checkpoint", "casework_custodyentry", "casework_issuedreport"]
    tables += ["casework_report", "profiling_profile", "profiling_linkscore", "profiling_search"]
    for table in tables:
        for sql in (f"UPDATE {table} SET id = id + 1000", f"DELETE FROM {table}", f"TRUNCATE {table} CASCADE"):
            with pytest.raises(DatabaseError, match="Cannot"), transaction.atomic(), connection.cursor() as cursor:
                cursor.execute(sql)


def test_an_auditor_verifies_from_the_page_and_nobody_else_does(lab):
    lab.sample("First")
    as_superuser("UPDATE casework_sample SET reference = 'Forged'")
    assert lab.client(lab.analyst).post("/audit/verify/").status_code == 403
    auditor = lab.client(lab.user("auditor", "auditor"))
    auditor.post("/audit/verify/")
    lab.work()
    assert "was changed behind the application" in auditor.get("/audit/verify/").text


def test_a_timeline_is_filtered_and_exported_as_text(lab):
    sample = lab.sample("=cmd()")
    lab.sample("Of another case")
    client, address = lab.client(lab.officer), f"/cases/{sample.case.pk}/timeline/"
    assert "Of another case" not in client.get(address).text
    lines = b"".join(client.get(f"{address}?action=sample&format=csv").streaming_content).decode().splitlines()
    assert len(lines) == 2
    assert "sample.registered" in lines[1]
    assert ",=cmd" not in lines[1]
    assert AuditEvent.objects.filter(action="case.timeline_exported", case=sample.case).exists()


@pytest.mark.django_db(transaction=True)
def test_the_chain_stays_whole_under_concurrent_writers_and_rollbacks(lab):
    def write(writer):
        for number in range(8):
            with transaction.atomic():
                lab.sample(f"{writer}-{number}")
                transaction.set_rollback(number % 4 == 0)
            signing.sign_head()
        connection.close()

    writers = [threading.Thread(target=write, args=[name]) for name in "ABCD"]
    for writer in writers:
        writer.start()
    while any(writer.is_alive() for writer in writers):
        assert verify().faults == []
    assert AuditEvent.objects.filter(action="sample.registered", link__isnull=False).count() == 4 * 6
    assert verify().faults == []
    assert Checkpoint.objects.first().position == ChainLink.objects.count()

    Seizure.objects.update(place="From a shell")
    assert AuditEvent.objects.first().action == chain.UNEXPLAINED

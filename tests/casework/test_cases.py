from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, transaction

from casework.models import AuditEvent, Case, Sample, Seizure
from casework.services import bulk, cases
from chemometrics.tables import TableError
from testbed.lab import upload

FORM = {
    "case": "C-1",
    "title": "A new case",
    "reference": "Z-1",
    "seized_on": "2024-03-02",
    "quantity": "12,5",
    "samples-TOTAL_FORMS": 3,
    "samples-INITIAL_FORMS": 0,
    "samples-0-reference": "S-1",
    "samples-1-reference": "S-2",
}


def test_one_form_registers_a_case_a_seizure_and_its_samples(lab):
    answer = lab.client(lab.officer).post("/seizures/new/", FORM)
    seizure = Seizure.objects.get()
    assert answer.url == seizure.get_absolute_url()
    assert (seizure.quantity, seizure.case.team.get()) == (Decimal("12.5"), lab.officer)
    assert {sample.reference for sample in seizure.samples.all()} == {"S-1", "S-2"}
    actions = list(AuditEvent.objects.filter(actor="officer").order_by("id").values_list("action", flat=True))
    assert actions == ["case.created", "seizure.registered", "sample.registered", "sample.registered"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"samples-1-reference": "s-1"}, "already has a sample"),
        ({"title": ""}, "There is no case C-1"),
        ({"quantity": "1,250"}, "could be either"),
        ({"seized_on": str(date.today() + timedelta(days=9))}, "in the future"),
        ({"samples-0-file": upload(b"x")}, "Choose the method"),
    ],
)
def test_a_refused_registration_names_the_cause_and_leaves_nothing(lab, change, message):
    answer = lab.client(lab.officer).post("/seizures/new/", FORM | change)
    assert message in answer.text
    assert not Case.objects.exists()


def test_a_change_is_recorded_with_before_after_and_reason(lab):
    seizure = lab.sample("S", place="Harbour").seizure
    cases.update_seizure(actor=lab.officer, seizure=seizure, place="Airport", seal="", reason="Misheard")
    event = AuditEvent.objects.first()
    assert (event.before, event.after, event.reason) == ({"place": "Harbour"}, {"place": "Airport"}, "Misheard")


def test_the_admin_writes_through_the_services(lab):
    sample = lab.sample("S")
    client, url = lab.client(lab.officer), f"/admin/casework/sample/{sample.pk}/change/"
    client.post(url, {"reference": "S/2"})
    assert AuditEvent.objects.first().after == {"reference": "S/2"}
    assert Sample.objects.get().match_key == "s-2"
    assert client.post(url, {"reference": "S/2", "known_source": "only analysts may"}).status_code == 403


def test_only_the_team_changes_who_sees_a_case(lab):
    case = lab.sample("S").case
    cases.update_case(actor=lab.analyst, case=case, title="Anyone may correct this")
    for change in ({"restricted": True}, {"team": [lab.analyst]}, {"owner": lab.analyst}):
        with pytest.raises(PermissionDenied):
            cases.update_case(actor=lab.analyst, case=case, **change)
    cases.update_case(actor=lab.officer, case=case, restricted=True, team=[])
    assert list(case.team.all()) == [lab.officer]


def test_an_auditor_who_is_also_an_officer_cannot_change_a_restricted_case(lab):
    case = lab.sample("S", restricted=True).case
    with pytest.raises(PermissionDenied):
        cases.create_seizure(actor=lab.user("both", "auditor", "officer"), case=case, reference="2")


def test_a_reference_is_refused_only_when_its_twin_is_in_sight(lab):
    lab.sample("S", case="Secret", restricted=True)
    with pytest.raises(ValidationError, match="already a case"):
        cases.create_case(actor=lab.officer, reference="SECRET", title="Again")
    assert cases.create_case(actor=lab.analyst, reference="Secret", title="Unaware").pk


@pytest.mark.parametrize("attempt", [lambda rows: rows.update(actor="x"), lambda rows: rows.delete()])
def test_the_database_refuses_to_change_events(lab, attempt):
    with pytest.raises(DatabaseError), transaction.atomic():
        attempt(AuditEvent.objects.all())


def test_search_finds_fragments_in_any_letter_case(lab):
    lab.sample("Ä-2024/118", place="Mölndal")
    lab.sample("Other")
    client = lab.client(lab.officer)
    assert [str(s) for s in client.get("/search/", {"q": "ä-2024"}).context["samples"]] == ["Ä-2024/118"]
    assert len(client.get("/seizures/", {"place": "MÖLN"}).context["page"]) == 1
    assert len(client.get("/samples/", {"seized_from": "2024-05-02"}).context["page"]) == 0


SEIZURES = (
    "Seizures in May\n\nCase;Seizure;Seized on;Place;Quantity;Sample\nC1;1;13.05.2024;Åbo;2,5;a\nC1;1;13.05.2024;;;b\n"
)


def test_a_table_of_seizures_is_previewed_registered_and_not_doubled(lab):
    def register(**options):
        return bulk.register_table(actor=lab.officer, file=upload(SEIZURES.encode("cp1252")), **options)

    assert len(register(preview=True).new_samples) == 2
    assert not Case.objects.exists()
    register()
    seizure = Seizure.objects.get()
    assert (seizure.seized_on, seizure.place, seizure.quantity) == (date(2024, 5, 13), "Åbo", Decimal("2.5"))
    assert register().new_samples == []
    assert Sample.objects.count() == 2


def test_a_table_of_seizures_with_faults_registers_nothing(lab):
    faulty = SEIZURES + f"C1;1;14.05.2024;;;c\nC2;{'9' * 101};14.05.2024;;;d\n"
    with pytest.raises(TableError) as refusal:
        bulk.register_table(actor=lab.officer, file=upload(faulty.encode()))
    assert {problem.row for problem in refusal.value.problems} <= {6, 7}
    assert not Case.objects.exists()

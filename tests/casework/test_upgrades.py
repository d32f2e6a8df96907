"""Ordinary migrations leave a sound laboratory sound, and never make a tampered one look so."""

from contextlib import contextmanager, nullcontext
from decimal import Decimal

import pytest
from django.contrib.postgres.operations import AddIndexConcurrently
from django.core.exceptions import ImproperlyConfigured
from django.db import DatabaseError, migrations, models, transaction
from pgtrigger.compiler import Trigger, UpsertTriggerSql
from pgtrigger.migrations import AddTrigger, RemoveTrigger

from casework.database.queries import query
from casework.models import AuditEvent, ChainLink, EvidenceFile, Seal, Seizure
from casework.services import cases
from casework.trail import chain, layouts
from casework.trail.check_records import record_faults
from casework.trail.upgrading import RESEALED
from casework.trail.verification import verify
from testbed.upgrades import Releases, forget_models
from tests.court import as_superuser

SEIZURE = {"casework.Seizure": "casework.Seizure"}
ADD = migrations.AddField("seizure", "remark", models.TextField(default="none"))
WIDEN = migrations.AlterField("seizure", "quantity", models.DecimalField(max_digits=20, decimal_places=6, null=True))
DOUBLE = migrations.RunSQL("UPDATE casework_seizure SET quantity = quantity * 2")
FORGE = "UPDATE casework_seizure SET quantity = 999 WHERE id = %s"


def fill(apps, schema_editor):
    for seizure in apps.get_model("casework.Seizure").objects.iterator():
        seizure.agency = "Customs"
        seizure.save()


KINDS = {
    "new column": ([ADD], SEIZURE),
    "wider decimal": ([WIDEN], SEIZURE),
    "renamed table": ([migrations.AlterModelTable("seizure", "casework_haul")], SEIZURE),
    "renamed column": ([migrations.RenameField("seizure", "quantity", "mass")], SEIZURE),
    "removed column": ([migrations.RemoveField("seizure", "quantity")], SEIZURE),
    "Python": ([migrations.RunPython(fill)], None),
    "SQL": ([DOUBLE], None),
}


@pytest.fixture
def releases(lab, monkeypatch):
    yield Releases(monkeypatch)
    forget_models()


@pytest.fixture
def seizures(lab):
    made = [lab.sample(name, quantity=Decimal("1.5"), quantity_unit="g").seizure for name in ("Sound", "Forged")]
    chain.extend_chain()
    return made


def changed(seizure, name="Seizure"):
    return f"{name} {seizure.pk} was changed behind the application."


def told():
    return AuditEvent.objects.filter(action=RESEALED).first().after


@pytest.mark.parametrize("kind", KINDS)
def test_a_migration_keeps_what_was_found_and_adds_nothing_to_it(releases, seizures, kind):
    sound, forged = seizures
    operations, swapped = KINDS[kind]
    as_superuser(FORGE, forged.pk)
    releases.upgrade(*operations, models=swapped)
    assert (told()["findings"], releases.runs) == ([changed(forged)], 1)

    model = releases.model("casework.Seizure")
    model.objects.update(place="An honest edit")
    assert verify().faults == [changed(forged)]
    column = "remark" if kind == "new column" else "packaging"
    as_superuser(f"UPDATE {model._meta.db_table} SET {column} = 'Forged' WHERE id = %s", sound.pk)
    assert list(record_faults()) == [changed(sound), changed(forged)]


def test_every_finding_outlasts_renamings_and_the_table_itself(lab, releases, seizures):
    ids = [file.pk for file in EvidenceFile.objects.bulk_create(EvidenceFile(sha256=n, size=1) for n in range(70))]
    as_superuser("UPDATE casework_evidencefile SET size = 2 WHERE id <= %s", ids[59])
    as_superuser("DELETE FROM casework_evidencefile WHERE id = %s", ids[65])
    as_superuser("INSERT INTO casework_evidencefile (id, sha256, size) VALUES (-1, 'x', 1)")

    def expected(name):
        return {
            *(f"{name} {number} was changed behind the application." for number in ids[:50]),
            f"{name}: 10 more were changed behind the application: {ids[50]}–{ids[59]}.",
            f"{name} {ids[65]} was removed behind the application.",
            f"{name} -1 was added behind the application.",
        }

    releases.upgrade(migrations.RenameModel("EvidenceFile", "Blob"), models={"casework.EvidenceFile": "casework.Blob"})
    at_fault = {"added": "-1", "changed": f"{ids[0]}–{ids[59]}", "removed": str(ids[65])}
    assert told()["rows_at_fault"] == {"casework_evidencefile": at_fault}
    releases.upgrade(migrations.AlterModelTable("blob", "blobs"), models={"casework.Blob": "casework.Blob"})
    assert set(record_faults()) == expected("Blob")
    releases.upgrade(migrations.RunSQL("DROP TABLE blobs CASCADE"), models={"casework.Blob": None})
    assert set(record_faults()) == expected("blobs")


def test_a_migration_that_is_not_atomic_may_fill_fixed_rows_and_the_guards_come_back(releases, seizures):
    def fill_shelves(apps, schema_editor):
        shelves = apps.get_model("casework.Shelf").objects
        shelves.create(seizure_id=seizures[0].pk)
        shelves.update(name="First")

    fields = [
        ("id", models.BigAutoField(primary_key=True)),
        ("seizure", models.ForeignKey("casework.Seizure", models.PROTECT)),
        ("name", models.TextField()),
    ]
    refusal = "RAISE EXCEPTION 'Cannot update';"
    sql = UpsertTriggerSql(
        pgid="pgtrigger_shelf",
        table="casework_shelf",
        when="BEFORE",
        operation="UPDATE",
        func=refusal,
    )
    releases.upgrade(
        migrations.CreateModel("Shelf", fields),
        AddTrigger("shelf", Trigger(name="never_changed", sql=sql)),
        migrations.RunPython(fill_shelves),
        AddIndexConcurrently("shelf", models.Index(fields=["name"], name="shelf_names")),
        migrations.RunSQL("BEGIN; UPDATE casework_shelf SET name = name || ' INDEX CONCURRENTLY'; COMMIT;"),
        migrations.RunSQL("VACUUM ANALYZE casework_shelf"),
        atomic=False,
        models={None: "casework.Shelf"},
    )
    assert query("SELECT name FROM casework_shelf") == [("First INDEX CONCURRENTLY",)]
    verdict = verify()
    assert (verdict.faults, told()["rows_resealed"]) == ([], {"casework_shelf": 1})
    assert not any("switched off" in note for note in verdict.notes)
    for sql in ("UPDATE casework_shelf SET name = ''", "DELETE FROM casework_sample", "TRUNCATE casework_shelf"):
        with pytest.raises(DatabaseError, match="Cannot"), transaction.atomic():
            query(sql)


def test_only_rows_that_change_are_sealed_again_even_when_the_sql_hides_its_table(releases, seizures):
    sound, forged = seizures
    as_superuser(FORGE, forged.pk)
    hidden = f"UPDATE %I SET place = ''Port'' WHERE id = {forged.pk}"
    releases.upgrade(
        migrations.RunSQL(f"DO $$ BEGIN EXECUTE format('{hidden}', 'casework_' || 'seizure'); END $$"),
        migrations.RunSQL(f"UPDATE casework_seizure SET seal = seal || 'x' WHERE id = {forged.pk}"),
        migrations.RunSQL("UPDATE casework_sample SET reference = reference"),
    )
    assert (told()["rows_resealed"], verify().faults) == ({"casework_seizure": 1}, [changed(forged)])
    assert list(Seizure.objects.order_by("id").values_list("place", "seal")) == [(sound.place, ""), ("Port", "x")]


@contextmanager
def forged_seal(seizure):
    """The seizure is forged, and for the length of the block its seal is made to fit."""
    seal = Seal.objects.get(table="casework_seizure", ids=[seizure.pk])
    with transaction.atomic():
        query(FORGE, seizure.pk)
        fitting = bytes(Seal.objects.first().after)
        transaction.set_rollback(True)
    as_superuser(f"{FORGE}; UPDATE casework_seal SET after = %s WHERE id = %s", seizure.pk, fitting, seal.pk)
    assert list(record_faults()) == []
    yield
    as_superuser("UPDATE casework_seal SET after = %s WHERE id = %s", bytes(seal.after), seal.pk)


def test_a_seal_that_is_forged_only_for_the_length_of_the_upgrade_hides_nothing(releases, seizures):
    with forged_seal(seizures[1]):
        releases.upgrade(ADD, models=SEIZURE)
    assert verify().faults == [changed(seizures[1])]


@pytest.mark.parametrize("with_its_seal", [False, True])
def test_a_row_that_a_migration_only_reads_cannot_be_forged_and_put_back(releases, seizures, with_its_seal):
    forged = seizures[1]
    with forged_seal(forged) if with_its_seal else nullcontext():
        as_superuser(FORGE, forged.pk)
        copy = "UPDATE casework_sample SET description = quantity FROM casework_seizure s WHERE s.id = seizure_id"
        releases.upgrade(migrations.RunSQL(copy))
    as_superuser("UPDATE casework_seizure SET quantity = 1.5")
    (fault,) = verify().faults
    assert "The chain did not hold when" in fault if with_its_seal else fault == changed(forged)


def test_a_large_table_is_not_read_for_an_index_a_guard_or_a_key_that_points_to_it(releases, seizures):
    as_superuser(FORGE, seizures[1].pk)
    guard = releases.state.models["casework", "seizure"].options["triggers"][0]
    releases.upgrade(
        migrations.AddIndex("seizure", models.Index(fields=["place"], name="places")),
        RemoveTrigger("seizure", guard.name),
        AddTrigger("seizure", guard),
        migrations.AddField("sample", "origin", models.ForeignKey("casework.Seizure", models.PROTECT, null=True)),
    )
    assert (told(), releases.runs) == ({"migrations": ["casework.9001_mock"]}, 1)
    assert verify().faults == [changed(seizures[1])]


def test_a_column_that_never_arrived_leaves_the_others_sealed(releases, seizures):
    releases.install(ADD, models=SEIZURE)
    releases.pending[0].operations = []
    releases.migrate()
    as_superuser(FORGE, seizures[1].pk)
    releases.upgrade(migrations.RunSQL("ALTER TABLE casework_seizure ADD remark text"))
    assert verify().faults == [changed(seizures[1])]


def test_a_layout_that_is_copied_or_made_up_is_not_believed(releases, seizures):
    first = Seal.objects.get(part=layouts.PART)
    releases.upgrade(DOUBLE)
    made_up = bytes(first.after).replace(b'"number":1', b'"number":9')
    for content in (bytes(first.after), made_up):
        copy = """INSERT INTO casework_seal ("table", part, columns, ids, after) VALUES (%s, %s, '{}', '{}', %s)"""
        as_superuser(copy, first.table, first.part, content)
    assert [layout.number for layout in layouts.recorded()] == [1, 2]
    assert ["is not in the chain" in fault for fault in verify().faults] == [True, True]


def test_a_migration_does_not_run_again_because_its_mark_was_deleted(releases, seizures):
    releases.upgrade(DOUBLE)
    as_superuser(f"DELETE FROM django_migrations WHERE name = '9001_mock'; {FORGE}", seizures[1].pk)
    releases.migrate()
    verdict = verify()
    assert (Seizure.objects.get(pk=seizures[0].pk).quantity, verdict.faults) == (3, [changed(seizures[1])])
    assert any("casework.9001_mock" in note for note in verdict.notes)


def test_an_upgrade_that_was_made_to_run_again_by_hiding_its_layout_is_found(releases, seizures):
    releases.upgrade(DOUBLE)
    layout = Seal.objects.filter(part=layouts.PART).first()
    naming = "UPDATE casework_seal SET part = %s WHERE id = %s"
    as_superuser(f"DELETE FROM django_migrations WHERE name = '9001_mock'; {naming}", "hidden", layout.pk)
    releases.migrate()
    as_superuser(naming, layouts.PART, layout.pk)
    assert verify().faults[0] == "An upgrade ran while layout 2 was hidden from it, so what it sealed is in doubt."


def test_a_migration_that_was_carried_out_by_someone_else_is_not_sealed(releases, seizures):
    as_superuser(
        """ALTER TABLE casework_seizure ADD remark text DEFAULT 'Forged';
        INSERT INTO django_migrations (app, name, applied) VALUES ('casework', '9001_mock', now())"""
    )
    releases.upgrade(ADD, models=SEIZURE)
    passed_over = "The migration casework.9001_mock was marked as applied behind the application."
    assert verify().faults == [passed_over, *map(changed, seizures)]
    releases.upgrade(DOUBLE)
    assert verify().faults == [passed_over]


def test_an_upgrade_in_two_steps_keeps_the_tables_sealed_in_between(releases, seizures):
    releases.install(ADD)
    releases.migrate(to_the_end=False)
    as_superuser("UPDATE casework_seizure SET remark = 'Forged' WHERE id = %s", seizures[1].pk)
    releases.upgrade(migrations.RunSQL("ALTER TABLE casework_seizure DROP remark"))
    cases.update_seizure(actor=seizures[0].registered_by, seizure=seizures[0], agency="Customs")
    assert verify().faults == [changed(seizures[1])]


def test_nothing_is_written_with_nothing_to_do_or_with_another_key(releases, seizures, settings):
    releases.upgrade(DOUBLE)
    links = ChainLink.objects.count()
    releases.migrate()
    settings.SIGNING_KEY = bytes(32)
    releases.migrate()
    with pytest.raises(ImproperlyConfigured, match="not the key"):
        releases.upgrade(DOUBLE)
    assert (ChainLink.objects.count(), Seizure.objects.first().quantity) == (links, 3)


@pytest.mark.django_db(transaction=True)
def test_a_migration_cannot_commit_a_part_of_the_upgrade(releases, seizures):
    with pytest.raises(DatabaseError, match="may not commit"):
        releases.upgrade(DOUBLE, migrations.RunSQL("SELECT 1; COMMIT; SELECT 2"), atomic=False)
    assert (Seizure.objects.first().quantity, verify().faults) == (Decimal("1.5"), [])

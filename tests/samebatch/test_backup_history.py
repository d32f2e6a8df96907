"""What a backup may have been through: a dependency's squashed migrations, and a database with locale C."""

import shutil
import sys
import uuid
from dataclasses import replace
from pathlib import Path

import pytest
from django.contrib.contenttypes import migrations as originals
from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.db import IntegrityError, transaction

from casework.database.queries import query
from casework.models import Case
from casework.services import cases
from chemometrics.errors import InputError
from samebatch.backup import tables
from samebatch.backup.manifest import Table
from samebatch.operations import startup
from tests.samebatch.test_backup_archive import SMALL

FIRST, SECOND, SQUASH = "0001_initial", "0002_remove_content_type_name", "0001_squashed"
SQUASHED = """
from django.contrib.contenttypes.models import ContentTypeManager
from django.db import migrations, models

class Migration(migrations.Migration):
    replaces = {}
    operations = [migrations.CreateModel(
        "ContentType",
        [("id", models.AutoField(primary_key=True)), ("app_label", models.TextField()), ("model", models.TextField())],
        options={{"db_table": "django_content_type"}},
        managers=[("objects", ContentTypeManager())],
    )]
"""


@pytest.fixture
def squash(db, settings, tmp_path, monkeypatch):
    def squash(*, files):
        package = tmp_path / f"squashed_{uuid.uuid4().hex}"
        package.mkdir()
        for name in ("__init__", *((FIRST, SECOND) if files else ())):
            shutil.copy(Path(originals.__file__).with_name(f"{name}.py"), package)
        (package / f"{SQUASH}.py").write_text(SQUASHED.format([("contenttypes", FIRST), ("contenttypes", SECOND)]))
        monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
        settings.MIGRATION_MODULES = {"contenttypes": package.name}

    return squash


def create(names, *columns, others=()):
    query("CREATE SCHEMA restored; SET LOCAL search_path = restored")
    applied = [*(("contenttypes", name) for name in names), *others]
    table = Table("django_content_type", ["id", "app_label", "model", *columns], 0, {})
    tables.create_as_of(replace(SMALL, migrations=applied, tables=[table]))
    return [name for _app, name in tables.applied_migrations()]


@pytest.mark.parametrize("files", [True, False])
def test_a_backup_from_before_a_squash_gets_its_tables(squash, files):
    squash(files=files)
    assert create([FIRST, SECOND]) == [FIRST, SECOND]


def test_a_backup_from_the_middle_of_a_squash_takes_the_replaced_migrations(squash):
    squash(files=True)
    assert create([FIRST], "name") == [FIRST]


def test_without_those_the_way_round_is_named(squash):
    squash(files=False)
    query("DELETE FROM django_migrations WHERE name = %s", SECOND)
    with pytest.raises(ImproperlyConfigured, match="by way of an earlier release"):
        startup.prepare_database(check_keys=True)
    with pytest.raises(InputError, match=r"is whole.*by way of an earlier release"):
        create([FIRST], "name")


def test_names_that_a_dependency_has_forgotten_are_passed_over_but_not_later_ones(db):
    with transaction.atomic():
        assert create(["0000_forgotten", FIRST, SECOND], others=[("django_q", "0099_any")])[-1] == SECOND
        transaction.set_rollback(True)
    with pytest.raises(InputError, match="later Samebatch"):
        create([FIRST, SECOND, "0003_later"])


def test_a_database_is_upgraded_in_place_after_a_squash(squash, lab):
    lab.sample("First")
    squash(files=False)
    startup.prepare_database(check_keys=True)
    assert ("contenttypes", SQUASH) in tables.applied_migrations()


def test_references_that_only_locale_c_told_apart_are_kept_and_no_more_are_let_in(lab):
    first, second = lab.sample("First", case="Ä-1").case, lab.sample("Second").case

    def load(reference):
        notes = []
        with transaction.atomic(), tables._unchecked(["casework_case"], notes.append):
            query("UPDATE casework_case SET reference = %s WHERE id = %s", reference, second.pk)
        return notes

    with pytest.raises(IntegrityError):
        load("Ä-1")
    (note,) = load("ä-1")
    assert f"Rows {first.pk}, {second.pk} of casework_case" in note
    with pytest.raises(ValidationError):
        cases.create_case(actor=lab.officer, reference="ä-1", title="A third")
    with pytest.raises(IntegrityError), transaction.atomic():
        Case.objects.create(reference="ä-1", title="A third", owner=lab.officer)
    cases.update_case(actor=lab.officer, case=second, reference="ä-1 b")
    assert sorted(Case.objects.values_list("reference", flat=True)) == ["Ä-1", "ä-1 b"]

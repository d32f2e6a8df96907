"""Migrations that make few classes again run the statements that Django's own way gives."""

import pytest
from django.db import connection, migrations, models
from django.db.migrations.state import ModelState, ProjectState

from casework.trail.rendering import rendering_little


def model(name, **fields):
    return migrations.CreateModel(name, [("id", models.AutoField(primary_key=True)), *fields.items()])


def key(to):
    return models.ForeignKey(f"mock.{to}", models.CASCADE)


OPERATIONS = [
    model("Room"),
    model("Shelf", room=key("Room")),
    model("Box", shelf=key("Shelf"), seen_in=models.ManyToManyField("mock.Room", related_name="+")),
    migrations.AddField("room", "size", models.IntegerField(default=1)),
    migrations.AddField("box", "room", key("Room")),
    migrations.AddConstraint("room", models.CheckConstraint(condition=models.Q(size__gt=0), name="roomy")),
    migrations.AddIndex("box", models.Index(fields=["room", "shelf"], name="placed")),
    # This must find every key that points at the room, and widen it too.
    migrations.AlterField("room", "id", models.BigAutoField(primary_key=True)),
    model("Tag", box=key("Box"), room=key("Room")),
    migrations.AddField("shelf", "label", models.TextField(default="")),
]


def applied(operations):
    migration, state = migrations.Migration("0001", "mock"), ProjectState()
    migration.operations = list(operations)
    state.apps  # noqa: B018
    with connection.schema_editor(collect_sql=True) as editor:
        migration.apply(state, editor)
    return sorted(editor.collected_sql)


@pytest.mark.django_db
def test_the_statements_are_the_same_and_fewer_classes_are_made(monkeypatch):
    made, render = [], ModelState.render
    monkeypatch.setattr(ModelState, "render", lambda self, apps: made.append(self.name) or render(self, apps))
    usual, usually_made = applied(OPERATIONS), len(made)
    assert sum('"room_id" TYPE bigint' in statement for statement in usual) == 3
    assert applied(rendering_little(OPERATIONS)) == usual
    assert len(made) - usually_made < 0.7 * usually_made


@pytest.mark.django_db
def test_a_data_migration_finds_all_that_was_added_before_it():
    found = []

    def look(apps, editor):
        box, tag = apps.get_model("mock.Box"), apps.get_model("mock.Tag")
        shelf = box._meta.get_field("shelf").related_model
        found.append((hasattr(shelf, "label"), tag._meta.get_field("box").related_model is box))

    applied(rendering_little([*OPERATIONS, migrations.RunPython(look)]))
    assert found == [(True, True)]

import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0005_erasures"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="instrument",
            field=models.CharField(
                blank=True,
                default="",
                help_text="As it was named, or else as its file says.",
                max_length=60,
                verbose_name="instrument",
            ),
        ),
        migrations.AddField(
            model_name="sequence",
            name="instrument",
            field=models.CharField(
                blank=True, default="", help_text="As a person has named it.", max_length=60, verbose_name="instrument"
            ),
        ),
        migrations.AddField(
            model_name="sequence",
            name="pattern",
            field=models.JSONField(blank=True, help_text="Of a plan: where its blanks and standards go.", null=True),
        ),
        migrations.AlterField(
            model_name="run",
            name="role",
            field=models.CharField(
                choices=[
                    ("sample", "Sample"),
                    ("blank", "Blank"),
                    ("control", "Control"),
                    ("reference", "Reference"),
                    ("calibrant", "Calibrant"),
                    ("check", "Check standard"),
                ],
                default="sample",
                max_length=10,
                verbose_name="role",
            ),
        ),
        migrations.CreateModel(
            name="PlannedRun",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveIntegerField()),
                ("vial", models.PositiveIntegerField()),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("sample", "Sample"),
                            ("blank", "Blank"),
                            ("control", "Control"),
                            ("reference", "Reference"),
                            ("calibrant", "Calibrant"),
                            ("check", "Check standard"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "material",
                    models.CharField(blank=True, help_text="What is injected, if it is no sample.", max_length=100),
                ),
                ("file_name", models.CharField(help_text="Without its ending.", max_length=100)),
                ("dropped", models.BooleanField(default=False)),
                (
                    "sample",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="planned_runs",
                        to="casework.sample",
                    ),
                ),
                (
                    "sequence",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="planned", to="casework.sequence"
                    ),
                ),
            ],
            options={
                "ordering": ["sequence_id", "position", "id"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="plannedrun",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."sequence_id" IS DISTINCT FROM (NEW."sequence_id") OR OLD."position" IS DISTINCT FROM (NEW."position") OR OLD."vial" IS DISTINCT FROM (NEW."vial") OR OLD."role" IS DISTINCT FROM (NEW."role") OR OLD."sample_id" IS DISTINCT FROM (NEW."sample_id") OR OLD."material" IS DISTINCT FROM (NEW."material") OR OLD."file_name" IS DISTINCT FROM (NEW."file_name"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="1d3547966e9bd924aae073f4167c956db4499bf8",
                    operation="UPDATE",
                    pgid="pgtrigger_never_changed_3283b",
                    table="casework_plannedrun",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="plannedrun",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="542f38a74b24f07672ffac2abb4716683e50e5d4",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_9a650",
                    table="casework_plannedrun",
                    when="BEFORE",
                ),
            ),
        ),
    ]

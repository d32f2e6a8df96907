import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0002_mending_and_requests"),
    ]

    operations = [
        migrations.AddField(
            model_name="laboratory",
            name="independent_approval",
            field=models.BooleanField(
                default=False,
                help_text="Otherwise a report says that its approver also did the analysis.",
                verbose_name="nobody approves a report on their own analysis",
            ),
        ),
        migrations.AddField(
            model_name="report",
            name="left_out",
            field=models.JSONField(
                blank=True,
                default=dict,
                help_text="For a section, the samples whose results it omits. The first page says so.",
            ),
        ),
        migrations.CreateModel(
            name="NegativeResult",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "analysis",
                    models.CharField(help_text="Such as screening (GC-MS) or suspects (LC-HRMS).", max_length=30),
                ),
                (
                    "examined",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), help_text="The screenings that the analyst saw.", size=None
                    ),
                ),
                ("sought", models.CharField(max_length=300, verbose_name="what was looked for")),
                ("how", models.TextField(help_text="The method, the library or list, and the criteria.")),
                ("reason", models.TextField(blank=True, max_length=2000, verbose_name="reason")),
                ("withdrawn", models.BooleanField(default=False, help_text="This row takes the one before it back.")),
                ("at", models.DateTimeField(auto_now_add=True)),
                (
                    "analyst",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "sample",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="negative_results",
                        to="casework.sample",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Signatory",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("full_name", models.CharField(max_length=200, verbose_name="full name")),
                (
                    "position",
                    models.CharField(
                        blank=True, help_text="Such as forensic chemist.", max_length=200, verbose_name="position"
                    ),
                ),
                (
                    "qualifications",
                    models.TextField(
                        blank=True,
                        help_text="Degrees, authorisations, years of experience.",
                        max_length=500,
                        verbose_name="qualifications",
                    ),
                ),
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="signatory",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "signatories",
                "ordering": ["id"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="negativeresult",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="4af843f50be83fc031a1089ad5fad689859ee69f",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_never_changed_1c9de",
                    table="casework_negativeresult",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="signatory",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="ce7ab7c285bf59e6caa2239da73941c039cdb929",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_751b2",
                    table="casework_signatory",
                    when="BEFORE",
                ),
            ),
        ),
    ]

import django.contrib.postgres.fields
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Alert",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("read_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="AnalysisRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "asks",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("identity", "What it is"),
                                ("purity", "How pure it is"),
                                ("links", "Whether it is linked to other seizures"),
                                ("comparison", "A comparison with named seizures"),
                            ],
                            max_length=20,
                        ),
                        blank=True,
                        default=list,
                        size=None,
                    ),
                ),
                (
                    "question",
                    models.TextField(
                        blank=True, help_text="In your own words.", max_length=1000, verbose_name="question"
                    ),
                ),
                (
                    "compare_with",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        blank=True,
                        default=list,
                        help_text="Ids of seizures.",
                        size=None,
                    ),
                ),
                (
                    "priority",
                    models.CharField(
                        choices=[("routine", "Routine"), ("high", "High"), ("urgent", "Urgent")],
                        default="routine",
                        max_length=10,
                        verbose_name="priority",
                    ),
                ),
                (
                    "due_on",
                    models.DateField(
                        blank=True, help_text="Such as the day of the hearing.", null=True, verbose_name="needed by"
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("withdrawn_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "verbose_name": "request",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="CarriedEvent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        pgtrigger.migrations.RemoveTrigger(
            model_name="item",
            name="never_changed",
        ),
        migrations.RemoveConstraint(
            model_name="case",
            name="one_ordinary_case_per_reference",
        ),
        migrations.RemoveConstraint(
            model_name="sample",
            name="one_sample_per_reference",
        ),
        migrations.RemoveConstraint(
            model_name="seizure",
            name="one_seizure_per_reference",
        ),
        migrations.AddField(
            model_name="case",
            name="agency",
            field=models.CharField(
                blank=True,
                help_text="Whose case it is. Two agencies may use one reference.",
                max_length=200,
                verbose_name="agency",
            ),
        ),
        migrations.AddField(
            model_name="case",
            name="closed_at",
            field=models.DateTimeField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="case",
            name="merged_into",
            field=models.ForeignKey(
                blank=True,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="merged_cases",
                to="casework.case",
            ),
        ),
        migrations.AddField(
            model_name="sample",
            name="void_reason",
            field=models.TextField(blank=True, editable=False),
        ),
        migrations.AddField(
            model_name="sample",
            name="voided_at",
            field=models.DateTimeField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="sample",
            name="voided_by",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="seizure",
            name="latitude",
            field=models.FloatField(
                blank=True,
                help_text="Degrees; south is negative.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(-90),
                    django.core.validators.MaxValueValidator(90),
                ],
                verbose_name="latitude",
            ),
        ),
        migrations.AddField(
            model_name="seizure",
            name="longitude",
            field=models.FloatField(
                blank=True,
                help_text="Degrees; west is negative.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(-180),
                    django.core.validators.MaxValueValidator(180),
                ],
                verbose_name="longitude",
            ),
        ),
        migrations.AddField(
            model_name="seizure",
            name="void_reason",
            field=models.TextField(blank=True, editable=False),
        ),
        migrations.AddField(
            model_name="seizure",
            name="voided_at",
            field=models.DateTimeField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="seizure",
            name="voided_by",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AlterField(
            model_name="custodyentry",
            name="kind",
            field=models.CharField(
                choices=[
                    ("received", "Received"),
                    ("transferred", "Transferred"),
                    ("acknowledged", "Transfer acknowledged"),
                    ("sampled", "Sampled"),
                    ("sealed", "Sealed"),
                    ("stored", "Stored"),
                    ("returned", "Returned"),
                    ("destroyed", "Destroyed"),
                    ("struck", "Struck out"),
                    ("reassigned", "Reassigned by an admin"),
                ],
                max_length=20,
                verbose_name="what happened",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="item",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."number" IS DISTINCT FROM (NEW."number") OR OLD."sample_id" IS DISTINCT FROM (NEW."sample_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="bef24f54e6623085b4de7b5a3dd4f4cf9bccbe9b",
                    operation="UPDATE",
                    pgid="pgtrigger_never_changed_c14b6",
                    table="casework_item",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="item",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="0106152b7971e8579398c45825ec9733dea21b39",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_52b3f",
                    table="casework_item",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Upper("reference"),
                django.db.models.functions.text.Upper("agency"),
                condition=models.Q(("merged_into", None), ("restricted", False)),
                name="one_ordinary_case_per_reference",
                violation_error_message="There is already a case with this reference.",
            ),
        ),
        migrations.AddConstraint(
            model_name="sample",
            constraint=models.UniqueConstraint(
                models.F("seizure"),
                django.db.models.functions.text.Upper("reference"),
                condition=models.Q(("voided_at", None)),
                name="one_sample_per_reference",
                violation_error_message="This seizure already has a sample with this reference.",
            ),
        ),
        migrations.AddConstraint(
            model_name="seizure",
            constraint=models.UniqueConstraint(
                models.F("case"),
                django.db.models.functions.text.Upper("reference"),
                condition=models.Q(("voided_at", None)),
                name="one_seizure_per_reference",
                violation_error_message="This case already has a seizure with this reference.",
            ),
        ),
        migrations.AddField(
            model_name="alert",
            name="event",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="casework.auditevent"
            ),
        ),
        migrations.AddField(
            model_name="alert",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="alerts", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="analysisrequest",
            name="assignee",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="assigned_requests",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="analysisrequest",
            name="reports",
            field=models.ManyToManyField(
                blank=True, help_text="Those that answer it.", related_name="requests", to="casework.report"
            ),
        ),
        migrations.AddField(
            model_name="analysisrequest",
            name="requested_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="requests", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="analysisrequest",
            name="seizure",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="requests", to="casework.seizure"
            ),
        ),
        migrations.AddField(
            model_name="carriedevent",
            name="event",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="carried", to="casework.auditevent"
            ),
        ),
        migrations.AddField(
            model_name="carriedevent",
            name="sample",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="casework.sample",
            ),
        ),
        migrations.AddField(
            model_name="carriedevent",
            name="seizure",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="casework.seizure",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="alert",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."user_id" IS DISTINCT FROM (NEW."user_id") OR OLD."event_id" IS DISTINCT FROM (NEW."event_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="ca1d2dc8dcfd2a2e9dce33cc86e0e1985d1eee50",
                    operation="UPDATE",
                    pgid="pgtrigger_never_changed_a6979",
                    table="casework_alert",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="alert",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="6fec9ac92072546ba180390f06501949d92e896e",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_a2732",
                    table="casework_alert",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="analysisrequest",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="fe4b7f56aa339875859d5ed8ffc4afc6fcb46391",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_6eef6",
                    table="casework_analysisrequest",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="carriedevent",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="3ec0894078a019929380d4bd4781bc262604ada5",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_never_changed_26d57",
                    table="casework_carriedevent",
                    when="BEFORE",
                ),
            ),
        ),
    ]

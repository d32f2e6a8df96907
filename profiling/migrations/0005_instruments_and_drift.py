import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("profiling", "0004_withdrawn_imports"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ReferenceState",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "material",
                    models.CharField(blank=True, help_text="Empty: unnamed and imported controls.", max_length=100),
                ),
                ("state", models.JSONField(help_text="Each compound's level, noise and drift, in natural logarithms.")),
                ("active", models.BooleanField(default=True)),
                ("reason", models.TextField()),
                ("created_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        pgtrigger.migrations.RemoveTrigger(
            model_name="profile",
            name="never_changed",
        ),
        migrations.AddField(
            model_name="profile",
            name="imported_as",
            field=models.JSONField(blank=True, help_text="The sequence and instrument in its table.", null=True),
        ),
        migrations.AddField(
            model_name="profile",
            name="response",
            field=models.JSONField(
                blank=True,
                help_text="Its correction for drift: the factors, what they rest on, and the areas and limits as measured.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="profileimport",
            name="controls",
            field=models.JSONField(blank=True, help_text="Its rows of the control material.", null=True),
        ),
        migrations.AddField(
            model_name="review",
            name="carried",
            field=models.BooleanField(default=False, help_text="It is of an earlier revision, with the same peaks."),
        ),
        migrations.AlterField(
            model_name="review",
            name="at",
            field=models.DateTimeField(default=django.utils.timezone.now),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="profile",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."version_id" IS DISTINCT FROM (NEW."version_id") OR OLD."sample_id" IS DISTINCT FROM (NEW."sample_id") OR OLD."run_id" IS DISTINCT FROM (NEW."run_id") OR OLD."imported_from_id" IS DISTINCT FROM (NEW."imported_from_id") OR OLD."file_sha256" IS DISTINCT FROM (NEW."file_sha256") OR OLD."software_version" IS DISTINCT FROM (NEW."software_version") OR OLD."areas" IS DISTINCT FROM (NEW."areas") OR OLD."limits" IS DISTINCT FROM (NEW."limits") OR OLD."extraction" IS DISTINCT FROM (NEW."extraction") OR OLD."corrections" IS DISTINCT FROM (NEW."corrections") OR OLD."response" IS DISTINCT FROM (NEW."response") OR OLD."imported_as" IS DISTINCT FROM (NEW."imported_as") OR OLD."revision" IS DISTINCT FROM (NEW."revision") OR OLD."supersedes_id" IS DISTINCT FROM (NEW."supersedes_id") OR OLD."comparable" IS DISTINCT FROM (NEW."comparable") OR OLD."created_by_id" IS DISTINCT FROM (NEW."created_by_id") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="197d4147a0b251c05f3c36e87c4f56f9138c7bd4",
                    operation="UPDATE",
                    pgid="pgtrigger_never_changed_d37b8",
                    table="profiling_profile",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="referencestate",
            name="created_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="referencestate",
            name="version",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reference_states",
                to="profiling.methodversion",
            ),
        ),
        migrations.AddConstraint(
            model_name="referencestate",
            constraint=models.UniqueConstraint(
                condition=models.Q(("active", True)), fields=("version",), name="one_active_reference_state"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="referencestate",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."version_id" IS DISTINCT FROM (NEW."version_id") OR OLD."material" IS DISTINCT FROM (NEW."material") OR OLD."state" IS DISTINCT FROM (NEW."state") OR OLD."reason" IS DISTINCT FROM (NEW."reason") OR OLD."created_by_id" IS DISTINCT FROM (NEW."created_by_id") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="0241fbf0e13c3e2f815ad3867d9f503f8ea0f112",
                    operation="UPDATE",
                    pgid="pgtrigger_never_changed_dd66f",
                    table="profiling_referencestate",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="referencestate",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="ae4dde7f45b20e660e3ad1e6a4bca9472bf95906",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_31207",
                    table="profiling_referencestate",
                    when="BEFORE",
                ),
            ),
        ),
    ]

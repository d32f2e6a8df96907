import django.contrib.postgres.fields
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("profiling", "0001_initial"),
    ]

    operations = [
        pgtrigger.migrations.RemoveTrigger(
            model_name="profile",
            name="never_changed",
        ),
        pgtrigger.migrations.RemoveTrigger(
            model_name="scoring",
            name="never_changed",
        ),
        migrations.AddField(
            model_name="profile",
            name="limits",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.FloatField(),
                blank=True,
                help_text="One for each target: the smallest area that would have been found, or NaN if that is not known.",
                null=True,
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="query",
            name="limits",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.FloatField(), blank=True, null=True, size=None
            ),
        ),
        migrations.AddField(
            model_name="scoring",
            name="comparison",
            field=models.PositiveSmallIntegerField(
                default=1,
                help_text="The version of the arithmetic that it began with. 1 takes a zero for a measurement.",
            ),
        ),
        migrations.AlterField(
            model_name="qualityflag",
            name="code",
            field=models.CharField(
                choices=[
                    ("standard_missing", "No internal standard"),
                    ("standard_weak", "Weak internal standard"),
                    ("saturated", "Saturated"),
                    ("poor_fit", "Poor fit"),
                    ("undetermined", "Undetermined peak"),
                    ("not_covered", "Targets outside the run"),
                    ("too_few_compounds", "Too few compounds"),
                    ("corrections_dropped", "Corrections to redo"),
                    ("dirty_blank", "Blank is not clean"),
                    ("carry_over", "Carry-over"),
                    ("out_of_limits", "Out of limits"),
                    ("control_failed", "Control out of limits"),
                ],
                max_length=30,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="profile",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."version_id" IS DISTINCT FROM (NEW."version_id") OR OLD."sample_id" IS DISTINCT FROM (NEW."sample_id") OR OLD."run_id" IS DISTINCT FROM (NEW."run_id") OR OLD."imported_from_id" IS DISTINCT FROM (NEW."imported_from_id") OR OLD."file_sha256" IS DISTINCT FROM (NEW."file_sha256") OR OLD."software_version" IS DISTINCT FROM (NEW."software_version") OR OLD."areas" IS DISTINCT FROM (NEW."areas") OR OLD."limits" IS DISTINCT FROM (NEW."limits") OR OLD."extraction" IS DISTINCT FROM (NEW."extraction") OR OLD."corrections" IS DISTINCT FROM (NEW."corrections") OR OLD."revision" IS DISTINCT FROM (NEW."revision") OR OLD."supersedes_id" IS DISTINCT FROM (NEW."supersedes_id") OR OLD."comparable" IS DISTINCT FROM (NEW."comparable") OR OLD."created_by_id" IS DISTINCT FROM (NEW."created_by_id") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="766a870a104886adaedf90e736921e807ce4c0df",
                    operation="UPDATE",
                    pgid="pgtrigger_never_changed_d37b8",
                    table="profiling_profile",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="scoring",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."version_id" IS DISTINCT FROM (NEW."version_id") OR OLD."calibration_id" IS DISTINCT FROM (NEW."calibration_id") OR OLD."validation_id" IS DISTINCT FROM (NEW."validation_id") OR OLD."measure" IS DISTINCT FROM (NEW."measure") OR OLD."label" IS DISTINCT FROM (NEW."label") OR OLD."threshold" IS DISTINCT FROM (NEW."threshold") OR OLD."comparison" IS DISTINCT FROM (NEW."comparison") OR OLD."reason" IS DISTINCT FROM (NEW."reason") OR OLD."activated_by_id" IS DISTINCT FROM (NEW."activated_by_id") OR OLD."activated_at" IS DISTINCT FROM (NEW."activated_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="264b1de53a579895931c64af8c12253dac128d76",
                    operation="UPDATE",
                    pgid="pgtrigger_never_changed_692a8",
                    table="profiling_scoring",
                    when="BEFORE",
                ),
            ),
        ),
    ]

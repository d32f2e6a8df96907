import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("electropherograms", "0001_initial"),
    ]

    operations = [
        pgtrigger.migrations.RemoveTrigger(
            model_name="peaktable",
            name="never_changed",
        ),
        migrations.AddField(
            model_name="peaktable",
            name="dropped",
            field=models.JSONField(
                blank=True, default=list, help_text="Clear maxima that were taken for pull-up or spikes."
            ),
        ),
        migrations.AddField(
            model_name="peaktable",
            name="standard_choice",
            field=models.JSONField(blank=True, help_text="What an analyst said of the size standard.", null=True),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="peaktable",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."run_id" IS DISTINCT FROM (NEW."run_id") OR OLD."revision" IS DISTINCT FROM (NEW."revision") OR OLD."kit_id" IS DISTINCT FROM (NEW."kit_id") OR OLD."ladder_id" IS DISTINCT FROM (NEW."ladder_id") OR OLD."dyes" IS DISTINCT FROM (NEW."dyes") OR OLD."sizing" IS DISTINCT FROM (NEW."sizing") OR OLD."peaks" IS DISTINCT FROM (NEW."peaks") OR OLD."dropped" IS DISTINCT FROM (NEW."dropped") OR OLD."standard_choice" IS DISTINCT FROM (NEW."standard_choice") OR OLD."centre_probabilities" IS DISTINCT FROM (NEW."centre_probabilities") OR OLD."set_aside" IS DISTINCT FROM (NEW."set_aside") OR OLD."warnings" IS DISTINCT FROM (NEW."warnings") OR OLD."naming_note" IS DISTINCT FROM (NEW."naming_note") OR OLD."reason" IS DISTINCT FROM (NEW."reason") OR OLD."software_version" IS DISTINCT FROM (NEW."software_version") OR OLD."created_by_id" IS DISTINCT FROM (NEW."created_by_id") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="17d2f5f5da1b6ff4ef6fd1018352fd2ea3d0c06b",
                    operation="UPDATE",
                    pgid="pgtrigger_never_changed_3e6e7",
                    table="electropherograms_peaktable",
                    when="BEFORE",
                ),
            ),
        ),
    ]

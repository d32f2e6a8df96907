import django.contrib.postgres.indexes
from django.db import migrations, models

import casework.database.text_search


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0006_instruments_and_drift"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="case",
            index=django.contrib.postgres.indexes.GinIndex(
                casework.database.text_search.Trigrams(models.F("reference"), models.F("title"), models.F("agency")),
                gin_pending_list_limit=128,
                name="words_of_cases",
            ),
        ),
        migrations.AddIndex(
            model_name="run",
            index=models.Index(fields=["sample", "personal"], name="runs_at_the_gate"),
        ),
        migrations.AddIndex(
            model_name="run",
            index=django.contrib.postgres.indexes.GinIndex(
                casework.database.text_search.Trigrams(models.F("file_name"), models.F("material")),
                gin_pending_list_limit=128,
                name="words_of_runs",
            ),
        ),
        migrations.AddIndex(
            model_name="sample",
            index=django.contrib.postgres.indexes.GinIndex(
                casework.database.text_search.Trigrams(
                    models.F("reference"), models.F("description"), models.F("known_source")
                ),
                gin_pending_list_limit=128,
                name="words_of_samples",
            ),
        ),
        migrations.AddIndex(
            model_name="seizure",
            index=models.Index(
                models.F("case"),
                models.OrderBy(models.F("voided_at"), nulls_first=True),
                models.OrderBy(models.F("id"), descending=True),
                name="seizures_of_a_case",
            ),
        ),
        migrations.AddIndex(
            model_name="seizure",
            index=django.contrib.postgres.indexes.GinIndex(
                casework.database.text_search.Trigrams(
                    models.F("reference"),
                    models.F("place"),
                    models.F("agency"),
                    models.F("suspected_drug"),
                    models.F("seal"),
                ),
                gin_pending_list_limit=128,
                name="words_of_seizures",
            ),
        ),
    ]

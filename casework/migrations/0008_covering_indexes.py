import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0007_indexes_for_pages"),
    ]

    operations = [
        migrations.AlterField(
            model_name="run",
            name="sample",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="runs",
                to="casework.sample",
            ),
        ),
        migrations.AlterField(
            model_name="sample",
            name="seizure",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="samples",
                to="casework.seizure",
            ),
        ),
        migrations.AlterField(
            model_name="seizure",
            name="case",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="seizures", to="casework.case"
            ),
        ),
        migrations.AddIndex(
            model_name="sample",
            index=models.Index(fields=["seizure", "voided_at"], name="samples_of_a_seizure"),
        ),
    ]

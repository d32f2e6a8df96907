import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0005_erasures"),
        ("gcms", "0002_compound_classes"),
    ]

    operations = [
        migrations.AlterField(
            model_name="screening",
            name="second_subtrahend",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="casework.run",
            ),
        ),
        migrations.AlterField(
            model_name="screening",
            name="subtrahend",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="casework.run",
            ),
        ),
    ]

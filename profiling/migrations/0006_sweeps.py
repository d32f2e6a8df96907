import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0006_instruments_and_drift"),
        ("profiling", "0005_instruments_and_drift"),
    ]

    operations = [
        migrations.CreateModel(
            name="Swept",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("since", models.BigIntegerField(help_text="The version's last search change when it was listed.")),
                ("done", models.BooleanField(default=False)),
                (
                    "complete",
                    models.BooleanField(default=False, help_text="It is done, and the cap cut off none of its links."),
                ),
                (
                    "job",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="casework.job",
                    ),
                ),
                (
                    "profile",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="profiling.profile",
                    ),
                ),
                (
                    "scoring",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="profiling.scoring",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "swept profiles",
                "ordering": ["id"],
                "indexes": [
                    models.Index(condition=models.Q(("done", False)), fields=["scoring", "id"], name="still_to_sweep")
                ],
                "constraints": [models.UniqueConstraint(fields=("profile", "scoring"), name="swept_once")],
            },
        ),
    ]

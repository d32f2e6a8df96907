import django.contrib.postgres.indexes
import django.db.models.deletion
import django.db.models.functions.text
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0003_signatories_and_negative_results"),
        ("libraries", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AlterField(
            model_name="libraryentry",
            name="compound_class",
            field=models.CharField(
                choices=[
                    ("drug", "Drug"),
                    ("adulterant", "Adulterant"),
                    ("internal marker", "Internal marker"),
                    ("diluent", "Diluent"),
                    ("precursor", "Precursor"),
                    ("other", "Other substance"),
                    ("unclassified", "Unclassified"),
                ],
                default="unclassified",
                max_length=20,
                verbose_name="class",
            ),
        ),
        migrations.AlterField(
            model_name="libraryimport",
            name="compound_class",
            field=models.CharField(
                blank=True,
                choices=[
                    ("drug", "Drug"),
                    ("adulterant", "Adulterant"),
                    ("internal marker", "Internal marker"),
                    ("diluent", "Diluent"),
                    ("precursor", "Precursor"),
                    ("other", "Other substance"),
                    ("unclassified", "Unclassified"),
                ],
                max_length=20,
                verbose_name="class",
            ),
        ),
        migrations.CreateModel(
            name="Classification",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=1000, verbose_name="name")),
                (
                    "compound_class",
                    models.CharField(
                        choices=[
                            ("drug", "Drug"),
                            ("adulterant", "Adulterant"),
                            ("internal marker", "Internal marker"),
                            ("diluent", "Diluent"),
                            ("precursor", "Precursor"),
                            ("other", "Other substance"),
                            ("unclassified", "Unclassified"),
                        ],
                        max_length=20,
                        verbose_name="class",
                    ),
                ),
                ("schedule", models.CharField(blank=True, max_length=200, verbose_name="legal schedule")),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="casework.evidencefile",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
                "indexes": [
                    django.contrib.postgres.indexes.HashIndex(
                        django.db.models.functions.text.Upper("name"), name="classes_by_name"
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="classification",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="7b4f84e58f7ccd402137676e497fa834397e8c8c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_never_changed_f2671",
                    table="libraries_classification",
                    when="BEFORE",
                ),
            ),
        ),
    ]

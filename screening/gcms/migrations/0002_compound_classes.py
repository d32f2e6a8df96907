from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("gcms", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="hit",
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
                max_length=20,
            ),
        ),
    ]

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("profiling", "0002_limits_and_comparison"),
    ]

    operations = [
        migrations.AddField(
            model_name="targetcompound",
            name="tolerance",
            field=models.FloatField(blank=True, help_text="Of a measurement. Empty: 5 % of the value.", null=True),
        ),
        migrations.AddField(
            model_name="targetcompound",
            name="unit",
            field=models.CharField(blank=True, default="", max_length=20),
        ),
        migrations.AlterField(
            model_name="targetcompound",
            name="role",
            field=models.CharField(
                choices=[
                    ("target", "Target"),
                    ("internal standard", "Internal standard"),
                    ("measurement", "Measurement"),
                ],
                default="target",
                max_length=20,
            ),
        ),
    ]

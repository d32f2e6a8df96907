from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("profiling", "0003_measurements"),
    ]

    operations = [
        migrations.AddField(
            model_name="profileimport",
            name="withdrawal_reason",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="profileimport",
            name="withdrawn_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
    ]

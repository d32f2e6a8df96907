from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("profiling", "0007_indexes_for_pages"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="linkscore",
            index=models.Index(condition=models.Q(("linked", True)), fields=["first"], name="links_by_first"),
        ),
        migrations.AddIndex(
            model_name="linkscore",
            index=models.Index(condition=models.Q(("linked", True)), fields=["second"], name="links_by_second"),
        ),
    ]

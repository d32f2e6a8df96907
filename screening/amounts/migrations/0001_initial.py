import django.core.validators
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("casework", "0004_scheduled_jobs"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Amount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("compound", models.TextField()),
                (
                    "inputs",
                    models.JSONField(
                        help_text="The peaks and files of the run, and of the check standards and blank by it."
                    ),
                ),
                (
                    "result",
                    models.JSONField(
                        help_text="The `amount` in the solution, and the material's `content` if it was weighed."
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("measured", "Measured"),
                            ("not detected", "Not detected"),
                            ("below range", "Below the range"),
                            ("above range", "Above the range"),
                            ("check failed", "A check standard failed"),
                            ("no curve", "No usable curve"),
                            ("no peak", "No usable peak"),
                        ],
                        max_length=20,
                    ),
                ),
                ("concentration", models.FloatField(blank=True, null=True)),
                ("unit", models.CharField(max_length=20)),
                ("base_purity", models.FloatField(blank=True, help_text="In per cent by mass, as base.", null=True)),
                ("base_net_g", models.FloatField(blank=True, help_text="The net amount, as base.", null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("unreviewed", "Unreviewed"),
                            ("accepted", "Accepted"),
                            ("rejected", "Rejected"),
                            ("superseded", "Superseded"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="unreviewed",
                        max_length=12,
                    ),
                ),
                ("software_version", models.CharField(max_length=40)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="amounts", to="casework.run"
                    ),
                ),
                (
                    "supersedes",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="successor",
                        to="amounts.amount",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="AmountReview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "verdict",
                    models.CharField(choices=[("accepted", "Accepted"), ("rejected", "Rejected")], max_length=10),
                ),
                ("reason", models.TextField()),
                ("at", models.DateTimeField(auto_now_add=True)),
                (
                    "amount",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="reviews", to="amounts.amount"
                    ),
                ),
                (
                    "analyst",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Curve",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("compound", models.TextField()),
                (
                    "method",
                    models.BigIntegerField(help_text="The id of the method's version that its runs were extracted by."),
                ),
                ("inputs", models.JSONField(help_text="The method, and each calibrant's peaks and file.")),
                (
                    "result",
                    models.JSONField(
                        help_text="The settings, the fit, the calibrants as read back, the range and the limits."
                    ),
                ),
                ("current", models.BooleanField(default=True)),
                ("reason", models.TextField(blank=True)),
                ("software_version", models.CharField(max_length=40)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "fixed_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "sequence",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="curves", to="casework.sequence"
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.AddField(
            model_name="amount",
            name="curve",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="amounts", to="amounts.curve"
            ),
        ),
        migrations.CreateModel(
            name="Preparation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "mass_mg",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(0.001),
                            django.core.validators.MaxValueValidator(10000000.0),
                        ],
                        verbose_name="mass weighed (mg)",
                    ),
                ),
                (
                    "volume_ml",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(0.001),
                            django.core.validators.MaxValueValidator(100000.0),
                        ],
                        verbose_name="made up to (mL)",
                    ),
                ),
                (
                    "dilution",
                    models.FloatField(
                        default=1.0,
                        help_text="10 is one part made up to ten. 1 is undiluted.",
                        validators=[
                            django.core.validators.MinValueValidator(0.001),
                            django.core.validators.MaxValueValidator(1000000000.0),
                        ],
                        verbose_name="then diluted (times)",
                    ),
                ),
                (
                    "net_mass_g",
                    models.FloatField(
                        blank=True,
                        help_text="Without packaging: the whole seizure, or this sample's share of it. Empty gives no net amount.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1e-06),
                            django.core.validators.MaxValueValidator(1000000000.0),
                        ],
                        verbose_name="net mass that the sample stands for (g)",
                    ),
                ),
                (
                    "salts",
                    models.JSONField(
                        blank=True, default=dict, help_text="By compound, the form to report. Default: base."
                    ),
                ),
                (
                    "u_mass_mg",
                    models.FloatField(
                        default=0.05,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000.0),
                        ],
                        verbose_name="of the mass weighed (mg)",
                    ),
                ),
                (
                    "u_volume_percent",
                    models.FloatField(
                        default=0.5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="of the volume (%)",
                    ),
                ),
                (
                    "u_dilution_percent",
                    models.FloatField(
                        default=1.0,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="of the dilution (%)",
                    ),
                ),
                (
                    "u_net_mass_percent",
                    models.FloatField(
                        default=0.5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="of the net mass (%)",
                    ),
                ),
                (
                    "u_sampling_percent",
                    models.FloatField(
                        blank=True,
                        help_text="How portions of such material differ. If it is empty, the report says that it is not included.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="from sampling (%)",
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("at", models.DateTimeField(auto_now_add=True)),
                (
                    "analyst",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="preparations", to="casework.run"
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.AddField(
            model_name="amount",
            name="preparation",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="amounts",
                to="amounts.preparation",
            ),
        ),
        migrations.CreateModel(
            name="Standard",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("compound", models.CharField(max_length=200, verbose_name="compound")),
                (
                    "role",
                    models.CharField(
                        choices=[("calibrant", "Calibrant"), ("check standard", "Check standard")],
                        max_length=20,
                        verbose_name="role",
                    ),
                ),
                (
                    "concentration",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000000000000.0),
                        ],
                        verbose_name="concentration",
                    ),
                ),
                ("unit", models.CharField(max_length=20, verbose_name="unit")),
                ("excluded", models.BooleanField(default=False, help_text="It is shown and reported, but not used.")),
                (
                    "withdrawn",
                    models.BooleanField(default=False, help_text="The run is no standard of this compound after all."),
                ),
                ("reason", models.TextField(blank=True)),
                ("at", models.DateTimeField(auto_now_add=True)),
                (
                    "analyst",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="successor",
                        to="amounts.standard",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="standards", to="casework.run"
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="amountreview",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="3c2d4142ccafcbf6de564f17ccca1293b06c3519",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_never_changed_84a04",
                    table="amounts_amountreview",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="curve",
            constraint=models.UniqueConstraint(
                condition=models.Q(("current", True)),
                fields=("sequence", "method", "compound"),
                name="one_current_curve",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="curve",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."sequence_id" IS DISTINCT FROM (NEW."sequence_id") OR OLD."compound" IS DISTINCT FROM (NEW."compound") OR OLD."method" IS DISTINCT FROM (NEW."method") OR OLD."inputs" IS DISTINCT FROM (NEW."inputs") OR OLD."result" IS DISTINCT FROM (NEW."result") OR OLD."fixed_by_id" IS DISTINCT FROM (NEW."fixed_by_id") OR OLD."reason" IS DISTINCT FROM (NEW."reason") OR OLD."software_version" IS DISTINCT FROM (NEW."software_version") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="d1e99f7665e1285a8811a7f83b6bc5b60da0852b",
                    operation="UPDATE",
                    pgid="pgtrigger_never_changed_fa2d6",
                    table="amounts_curve",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="curve",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="704115ee120fdb008feb24803881a9d0d2c95344",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_96211",
                    table="amounts_curve",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="preparation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="6f793b18ad292c819b960bf973c5ba13f2410f0a",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_never_changed_28087",
                    table="amounts_preparation",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="amount",
            index=models.Index(condition=models.Q(("state", "unreviewed")), fields=["id"], name="unreviewed_amounts"),
        ),
        migrations.AddConstraint(
            model_name="amount",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ("unreviewed", "accepted", "rejected"))),
                fields=("run", "compound"),
                name="one_current_amount",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="amount",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."run_id" IS DISTINCT FROM (NEW."run_id") OR OLD."compound" IS DISTINCT FROM (NEW."compound") OR OLD."curve_id" IS DISTINCT FROM (NEW."curve_id") OR OLD."preparation_id" IS DISTINCT FROM (NEW."preparation_id") OR OLD."inputs" IS DISTINCT FROM (NEW."inputs") OR OLD."result" IS DISTINCT FROM (NEW."result") OR OLD."outcome" IS DISTINCT FROM (NEW."outcome") OR OLD."concentration" IS DISTINCT FROM (NEW."concentration") OR OLD."unit" IS DISTINCT FROM (NEW."unit") OR OLD."base_purity" IS DISTINCT FROM (NEW."base_purity") OR OLD."base_net_g" IS DISTINCT FROM (NEW."base_net_g") OR OLD."supersedes_id" IS DISTINCT FROM (NEW."supersedes_id") OR OLD."software_version" IS DISTINCT FROM (NEW."software_version") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="7a5c95ad3e56995d5e8c50ff34c3fe0923ab1a23",
                    operation="UPDATE",
                    pgid="pgtrigger_never_changed_218c6",
                    table="amounts_amount",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="amount",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7efbd631d8d9b5f45a66c3d438c1ccfebc89150b",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_1bb21",
                    table="amounts_amount",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="standard",
            trigger=pgtrigger.compiler.Trigger(
                name="never_changed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="a3ab9a3218d3be2200940926b0796afc488571df",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_never_changed_40f6a",
                    table="amounts_standard",
                    when="BEFORE",
                ),
            ),
        ),
    ]

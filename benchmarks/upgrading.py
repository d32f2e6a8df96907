"""Upgrades of a laboratory with many simulated link scores: migrations that leave them alone, and ones that do not."""

import argparse
import os
import time

import django
import pytest
from tabulate import tabulate


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scores", type=int, default=1_000_000)
    scores = parser.parse_args().scores
    os.environ["DJANGO_SETTINGS_MODULE"] = "testbed.settings"
    django.setup()
    from django.core.management import call_command
    from django.db import migrations, models

    from casework.database.queries import query
    from casework.models import AuditEvent
    from casework.trail.verification import verify
    from testbed.lab import Lab
    from testbed.samples import A
    from testbed.upgrades import Releases

    call_command("migrate", verbosity=0, skip_checks=True)
    Lab().analysed("Simulated", A)
    # Profile ids are not checked row by row, so the scores need no profiles.
    for first in range(scores // 1000):
        query(
            """INSERT INTO profiling_linkscore (first_id, second_id, scoring_id, score, linked)
            SELECT -1 - %s, n, 1, random(), false FROM generate_series(1, 1000) AS n""",
            first,
        )
    query("VACUUM ANALYZE")
    releases, rows = Releases(pytest.MonkeyPatch()), []
    for name, app, model, operation in (
        ("Data migration of seizures", "casework", None, migrations.RunSQL("UPDATE casework_seizure SET seal = 'x'")),
        ("One score changed", "profiling", None, migrations.RunSQL("DELETE FROM profiling_linkscore WHERE id = 1")),
        (
            "New column of scores",
            "profiling",
            "profiling.LinkScore",
            migrations.AddField("linkscore", "weight", models.FloatField(default=1)),
        ),
    ):
        releases.install(operation, app=app, models=model and {model: model})
        began = time.perf_counter()
        releases.migrate()
        upgraded = time.perf_counter()
        assert verify().faults == []
        resealed = sum(AuditEvent.objects.first().after["rows_resealed"].values())
        rows.append([name, f"{resealed:,}", upgraded - began, time.perf_counter() - upgraded])
    print(tabulate(rows, [f"With {scores:,} link scores", "Rows resealed", "Upgrade, s", "Verify, s"], floatfmt=".1f"))


if __name__ == "__main__":
    main()

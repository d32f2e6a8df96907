"""Restore, upload a run with an old token, analyse it, and print what the laboratory then holds."""

import io
import json
import sys

from samebatch import cli
from samebatch.cli.site import database
from testbed import samples

SCHEMA = """SELECT indexname::text FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE contype IN ('f', 'u', 'p', 'c')
    UNION ALL SELECT pg_get_triggerdef(oid) || tgenabled::text FROM pg_trigger WHERE NOT tgisinternal ORDER BY 1"""


def main(token, method):
    from django.db import connection, transaction
    from django.test import Client

    from casework.models import Job
    from casework.services.jobs import run_job
    from casework.services.numbers import next_number
    from casework.trail.verification import verify

    client = Client(headers={"Authorization": f"Token {token}", "Host": "localhost"})
    seizure = client.get("/api/v1/seizures/").json()["results"][0]["id"]
    sample = client.post("/api/v1/samples/", {"seizure": seizure, "reference": "After the restore"}).json()["id"]
    client.post("/api/v1/runs/", {"sample": sample, "method": method, "file": io.BytesIO(samples.run_bytes(samples.A))})
    while job := Job.objects.filter(state__in=Job.PENDING).first():
        run_job(job.pk)
    links = client.get(f"/api/v1/samples/{sample}/links/").json()["results"]
    with transaction.atomic():
        number = next_number("R", 4)
    return {
        "sample": sample,
        "number": number,
        "titles": [case["title"] for case in client.get("/api/v1/cases/?search=slash").json()["results"]],
        "linked": [link["sample"] for link in links if link["linked"]],
        "faults": verify().faults,
        "schema": [name for (name,) in connection.cursor().execute(SCHEMA)],
    }


if __name__ == "__main__":
    status = cli.main(sys.argv[3:])
    with database():
        print(json.dumps(main(*sys.argv[1:3]) | {"status": status}))

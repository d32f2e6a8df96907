"""Run in an upgraded home: read it as its release was read, carry on working, and print what is amiss."""

import json
import math
import re
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from django.test import Client

from samebatch.cli.site import database
from testbed.releases import Release
from testbed.releases.comparing import differences, shape_of
from tests.releases import commands, visiting
from tests.releases.doubting import doubts
from tests.routes import MARKUP, SECRET

# These answers are worked out afresh by the installed release, so their keys are held and their values are not.
WORKED_OUT = re.compile(r"/(batch|batches|network|comparison|controls|map|search|bundle|export)/|csv")


def api(release, laboratory):
    faults, keys_then, keys_now = [], defaultdict(set), defaultdict(set)
    for reader, answers in release.read("answers.json.gz")["api"].items():
        for address, then in answers.items():
            status, now = visiting.ask(address, laboratory["tokens"][reader])
            if status != 200:
                faults.append(f"{address} answers {status}")
            elif WORKED_OUT.search(address):
                route = re.sub(r"/\d+", "/ID", address)
                keys_then[route].update(shape_of(then))
                keys_now[route].update(shape_of(now))
            else:
                # A report's basis is judged by the installed release, which may find more amiss.
                then |= {key: now[key] for key in ("basis_changes",) if key in then}
                faults += differences(then, now, address, lambda a, b: math.isclose(a, b, rel_tol=1e-9))
    return faults + [f"{route} lacks {key}" for route, keys in keys_then.items() for key in keys - keys_now[route]]


def pages(release, laboratory):
    faults = []
    for reader, addresses in release.read("answers.json.gz")["pages"].items():
        browser = Client(headers=visiting.HOST, raise_request_exception=False)
        assert visiting.sign_in(browser, reader, laboratory["password"]), f"{reader} cannot sign in"
        for address in addresses:
            status, text = visiting.open_page(browser, address)
            faults += [f"{address} answers {status}"] * (status != 200) + [f"{address} has markup"] * (MARKUP in text)
    return faults


def printed(release, laboratory):
    with tempfile.TemporaryDirectory() as folder, commands.among_inputs(release, Path(folder)):
        return [
            f"{line} lacks {key}"
            for line, keys in release.read("printed.json")["on the database"].items()
            for key in sorted(set(keys) - set(commands.shape_printed(line)))
        ]


def bundles(release, laboratory):
    from samebatch.bundle.checking import examine

    client = Client(headers=visiting.HOST | {"Authorization": f"Token {laboratory['tokens']['auditor']}"})
    faults = []
    for name, report in laboratory["reports"].items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "bundle.zip"
            path.write_bytes(client.get(f"/api/v1/reports/{report}/bundle/").getvalue())
            outcome = examine(path, Path(folder), laboratory["fingerprint"])
        faults += [f"{name}: {fault}" for fault in (*outcome.faults, *outcome.unchecked)]
        faults += [f"{name}: no score was recomputed"] * ("the score is" not in " ".join(outcome.checked))
    return faults


def work(release, laboratory):
    """The run that was waiting is of the same batch as the sample Clean."""
    from casework.models import Job, Sample
    from casework.services.jobs import run_job
    from casework.trail.verification import verify

    failed_before = list(Job.objects.filter(state="failed").values_list("id", flat=True))
    while job := Job.objects.filter(state="queued").order_by("heartbeat_at").first():
        run_job(job.pk)
    faults = list(Job.objects.filter(state="failed").exclude(pk__in=failed_before).values_list("error", flat=True))
    waiting, clean = (Sample.objects.get(reference=name).pk for name in ("Waiting", "Clean"))
    _, links = visiting.ask(f"/api/v1/samples/{waiting}/links/", laboratory["tokens"]["auditor"])
    if not any(link["sample"] == clean and link["linked"] for link in links["results"]):
        faults.append(f"The waiting run is not linked with the old profile of its batch: {links}")
    return faults + verify().faults


def erasure(release, laboratory):
    """First the restricted case, which leaves the others' bundles whole, and then all."""
    from casework.models import Case
    from casework.services.accounts import create_user
    from casework.trail.verification import verify
    from tests import erasing

    admins = [create_user(actor=None, username=name, roles=["admin"], password=laboratory["password"]) for name in "ab"]
    erasing.erase(Case.objects.get(restricted=True), admins)
    faults = bundles(release, laboratory | {"reports": {"clean-pair": laboratory["reports"]["clean-pair"]}})
    erasing.erase_all(admins)
    return [*faults, *erasing.traces(SECRET, "SIM-1", "Pier Ä"), *map(str, erasing.rows_by_case()), *verify().faults]


if __name__ == "__main__":
    folder, *wanted = sys.argv[1:]
    release = Release(Path(folder))
    steps = [step for step in (api, printed, bundles, pages, doubts, work, erasure) if step.__name__ in wanted]
    with database():
        print(json.dumps({step.__name__: step(release, release.read("laboratory.json")) for step in steps}))

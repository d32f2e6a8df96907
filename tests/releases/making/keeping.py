"""Write the files that are kept of a release."""

import gzip
import shutil
import tempfile
from itertools import product
from pathlib import Path

from django.conf import settings
from django.test import Client

from casework.services import accounts, disclosure
from casework.trail import keys
from chemometrics.comparison.measures import MEASURES
from chemometrics.comparison.measures.fusion import Fusion
from chemometrics.formats.registry import READERS as RUN_READERS
from samebatch.backup.writing import write_backup
from samebatch.cli.output import say
from testbed.lab import PASSWORD
from testbed.releases.databases import postgres_program
from tests.releases import commands, names, routes, visiting
from tests.releases.making.addresses import addresses
from tests.releases.making.bundles import further_reports
from tests.releases.making.inputs import LINES, inputs
from tests.releases.making.laboratory import fill

READERS = ("auditor", "analyst", "admin")


def keep(release):
    (release.folder / "bundles").mkdir(parents=True)
    say("Filling the laboratory")
    lab, issued = fill()
    tokens = {name: accounts.create_token(actor=None, user=getattr(lab, name), name="Throw-away") for name in READERS}
    about = {
        "fingerprint": keys.fingerprint(),
        "password": PASSWORD,
        "tokens": tokens,
        "reports": {name: report.pk for name, report in issued.items()},
        "measures": [measure.name for measure in (*MEASURES, Fusion)],
        "readers": len(RUN_READERS),
    }
    release.write("laboratory.json", about)
    say("Backing it up")
    made = write_backup(release.backup)
    assert not made.trail_broken
    assert not (empty := [table.name for table in made.manifest.tables if not table.rows]), f"Give rows to {empty}."
    release.backup.chmod(0o644)
    dump = postgres_program(settings.SAMEBATCH_HOME, "pg_dump", "--no-owner", "--dbname=samebatch")
    release.dump.write_bytes(gzip.compress(dump, mtime=0))

    say("Reading its API and its pages")
    release.write("answers.json.gz", _answers(tokens))
    say("Describing the interface")
    release.write("names.json.gz", names.describe())
    release.write("routes.json.gz", routes.describe())
    release.write("commands.json", commands.describe())

    say("Writing the bundles")
    for name, report in issued.items():
        _write_bundle(lab, report, release.bundle(name))
    for name, report in further_reports(lab):
        _write_bundle(lab, report, release.bundle(name))

    say("Running the commands")
    release.inputs.write_bytes(inputs())
    with tempfile.TemporaryDirectory() as folder, commands.among_inputs(release, Path(folder)):
        printed = {line: commands.shape_printed(line) for line in (*LINES, "verify-bundle bundle.zip")}
        on_database = {line: commands.shape_printed(line) for line in visiting.LINES}
    release.write("printed.json", {"without a database": printed, "on the database": on_database})


def _answers(tokens):
    """Under the first reader who can open it. The audit trail goes first and the pages last: reading leaves events."""
    browsers = {name: Client(headers=visiting.HOST) for name in READERS}
    answers = {"api": {name: {} for name in READERS}, "pages": {name: [] for name in READERS}}
    found = sorted(addresses(), key=lambda choices: choices != ["/api/v1/audit/"])
    for choices in (choices for choices in found if choices[0].startswith("/api/") and "schema" not in choices[0]):
        for name, address in product(READERS, choices):
            status, content = visiting.ask(address, tokens[name])
            if status == 200 and content != {"results": []}:
                answers["api"][name][address] = content
                break
    for name, browser in browsers.items():
        assert visiting.sign_in(browser, name, PASSWORD)
    for choices in (choices for choices in found if not choices[0].startswith("/api/")):
        for name, address in product(READERS, choices):
            if visiting.open_page(browsers[name], address)[0] == 200:
                answers["pages"][name].append(address)
                break
    return answers


def _write_bundle(lab, report, path):
    with disclosure.open_bundle(actor=lab.reviewer, report=report) as bundle, path.open("wb") as file:
        shutil.copyfileobj(bundle, file)

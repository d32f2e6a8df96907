"""Reports, and changes made behind the application's back."""

import hashlib
import io
import json
import tempfile
import zipfile
from pathlib import Path

from django.db import connection
from pypdf import PdfReader

from casework.reporting.checking import Outcome
from casework.services import disclosure, reports
from casework.trail.chain import extend_chain
from samebatch.bundle.analyses import analyses
from samebatch.bundle.checking import examine
from samebatch.bundle.paper import check_paper


def issue(lab, *pairs, author=None, **details):
    author = author or lab.officer
    report = reports.draft_report(actor=author, case=pairs[0][0].case, comparisons=pairs, **details)
    return approve(lab, report)


def approve(lab, report):
    reports.submit_report(actor=report.author, report=report)
    return reports.approve_report(actor=lab.reviewer, report=report)


def pages_of(lab, report):
    with disclosure.open_pdf(actor=lab.reviewer, report=report) as pdf:
        return [" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages]


def bundle_of(lab, report):
    with disclosure.open_bundle(actor=lab.reviewer, report=report) as bundle, zipfile.ZipFile(bundle) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content if isinstance(content, bytes) else json.dumps(content))
    return packed.getvalue()


def report_on(lab, *samples, author=None, **details):
    draft = reports.draft_report(actor=author or lab.officer, case=samples[0].case, samples=samples, **details)
    return approve(lab, draft)


def checked(members):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "bundle.zip").write_bytes(zipped(members))
        return examine(Path(folder) / "bundle.zip", Path(folder), None)


def faults_if(members, section, change, *, on_paper=False):
    """What a laboratory's own false figure would show as. It could sign that, so only recomputing or the PDF tells."""
    disclosed, outcome = json.loads(members["report.json"])["disclosed"][section], Outcome()
    change(disclosed)
    with tempfile.TemporaryDirectory() as folder:
        files = {hashlib.sha256(data).hexdigest(): Path(folder) / str(n) for n, data in enumerate(members.values())}
        for sha256, data in ((hashlib.sha256(data).hexdigest(), data) for data in members.values()):
            files[sha256].write_bytes(data)
        if on_paper:
            pdf = files[hashlib.sha256(members["report.pdf"]).hexdigest()]
            check_paper(pdf, list(analyses()[section].printed(disclosed)), outcome)
        else:
            analyses()[section].recompute(disclosed, files, outcome)
    return " ".join(outcome.faults)


def as_superuser(sql, *values):
    """With every trigger switched off, as only a superuser can. What the test wrote before counts as committed."""
    extend_chain()
    with connection.cursor() as cursor:
        assert cursor.execute("SELECT rolsuper FROM pg_roles WHERE rolname = current_user").fetchone() == (True,)
        cursor.execute("SET session_replication_role = replica")
        cursor.execute(sql, values)
        cursor.execute("RESET session_replication_role")

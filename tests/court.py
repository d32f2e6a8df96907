"""Reports, and changes made behind the application's back."""

import io
import json
import zipfile

from django.db import connection
from pypdf import PdfReader

from casework.services import disclosure, reports
from casework.trail.chain import extend_chain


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


def as_superuser(sql, *values):
    """With every trigger switched off, as only a superuser can. What the test wrote before counts as committed."""
    extend_chain()
    with connection.cursor() as cursor:
        assert cursor.execute("SELECT rolsuper FROM pg_roles WHERE rolname = current_user").fetchone() == (True,)
        cursor.execute("SET session_replication_role = replica")
        cursor.execute(sql, values)
        cursor.execute("RESET session_replication_role")

"""Hand out an issued report's PDF or its bundle. Each time is recorded."""

import tempfile
from typing import IO

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from casework.files.evidence import verified_path
from casework.models import Report, User
from casework.reporting.bundle import write_bundle
from casework.services import audit


def open_pdf(*, actor: User, report: Report) -> IO[bytes]:
    _require_issued(report)
    path = verified_path(report.issued.pdf)
    audit.record("report.downloaded", report, actor=actor, case=report.case)
    return path.open("rb")


def open_bundle(*, actor: User, report: Report) -> IO[bytes]:
    _require_issued(report)
    bundle = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    write_bundle(report, bundle)
    bundle.seek(0)
    audit.record("report.bundle_exported", report, actor=actor, case=report.case)
    return bundle


def _require_issued(report: Report) -> None:
    if report.number is None:
        raise ValidationError(_("The report is not issued yet: a reviewer must approve it first."))

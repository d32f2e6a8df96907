from casework.models.accounts import ApiToken, Identity, Role, User
from casework.models.audit import Alert, AuditEvent, CarriedEvent
from casework.models.cases import Case, Sample, Seizure
from casework.models.custody import Attachment, CustodyEntry, Item
from casework.models.erasures import Erasure, Redaction, Retention
from casework.models.jobs import Job
from casework.models.laboratory import Counter, Laboratory, Signatory
from casework.models.reports import Citation, IssuedReport, NegativeResult, Report, ReportComment
from casework.models.requests import AnalysisRequest
from casework.models.runs import EvidenceFile, PlannedRun, Run, Sequence
from casework.models.trail import ChainLink, Checkpoint, Seal

__all__ = [
    "Alert",
    "AnalysisRequest",
    "ApiToken",
    "Attachment",
    "AuditEvent",
    "CarriedEvent",
    "Case",
    "ChainLink",
    "Checkpoint",
    "Citation",
    "Counter",
    "CustodyEntry",
    "Erasure",
    "EvidenceFile",
    "Identity",
    "IssuedReport",
    "Item",
    "Job",
    "Laboratory",
    "NegativeResult",
    "PlannedRun",
    "Redaction",
    "Report",
    "ReportComment",
    "Retention",
    "Role",
    "Run",
    "Sample",
    "Seal",
    "Seizure",
    "Sequence",
    "Signatory",
    "User",
]

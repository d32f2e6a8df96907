from casework.models.accounts import ApiToken, Role, User
from casework.models.audit import AuditEvent
from casework.models.cases import Case, Sample, Seizure
from casework.models.jobs import Job
from casework.models.runs import EvidenceFile, Run, Sequence

__all__ = [
    "ApiToken",
    "AuditEvent",
    "Case",
    "EvidenceFile",
    "Job",
    "Role",
    "Run",
    "Sample",
    "Seizure",
    "Sequence",
    "User",
]

from casework.models.accounts import ApiToken, Role, User
from casework.models.audit import AuditEvent
from casework.models.cases import Case, Sample, Seizure
from casework.models.jobs import Job
from casework.models.runs import EvidenceFile, Run, Sequence
from casework.models.trail import ChainLink, Checkpoint, Seal

__all__ = [
    "ApiToken",
    "AuditEvent",
    "Case",
    "ChainLink",
    "Checkpoint",
    "EvidenceFile",
    "Job",
    "Role",
    "Run",
    "Sample",
    "Seal",
    "Seizure",
    "Sequence",
    "User",
]

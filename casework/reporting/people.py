"""Who stands behind a report, and whose words are not the laboratory's."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.utils.translation import gettext as _

from casework.models import AuditEvent, Report, Role, Run, User
from casework.registry.sections import Finding, Paragraph, Section
from casework.selectors.laboratory import signatory_of
from casework.templatetags.pages import moment


@dataclass(frozen=True)
class Approval:
    number: str
    by: User
    at: datetime


@dataclass(frozen=True)
class Signer:
    capacity: str
    name: str
    position: str = ""
    qualifications: str = ""
    signed: str = ""


def is_expert(user: User) -> bool:
    """By their groups, which an account keeps when it is disabled."""
    return user.groups.filter(name__in=(Role.ANALYST, Role.REVIEWER)).exists()


def name_of(user: User) -> str:
    return signatory_of(user).full_name or user.username


def signer(capacity: str, user: User, signed: str = "") -> Signer:
    own = signatory_of(user)
    position = own.position or _("Position not recorded")
    return Signer(capacity, name_of(user), position, own.qualifications or _("Qualifications not recorded"), signed)


def signers_of(report: Report, approval: Approval | None) -> list[Signer]:
    if approval is None:
        return [signer(_("Written by"), report.author), Signer(_("Authorised by"), _("Nobody yet"))]
    own = AuditEvent.objects.filter(object_type=Report._meta.label_lower, object_id=report.pk)
    submitted = own.filter(action="report.submitted").values_list("at", flat=True).first()
    return [
        signer(_("Written by"), report.author, _("Submitted electronically, %s") % moment(submitted)),
        signer(_("Authorised by"), approval.by, _("Approved electronically, %s") % moment(approval.at)),
    ]


def analysts_of(sections: Iterable[Section], runs: Sequence[Run]) -> list[User]:
    """Those who decided something, and the analysts who uploaded a run."""
    uploaders = User.objects.filter(pk__in={run.uploaded_by_id for run in runs}, groups__name=Role.ANALYST)
    return sorted({*uploaders, *(user for section in sections for user in section.analysts)}, key=lambda user: user.pk)


def opinion_of(report: Report, outsider: User | None) -> Finding:
    if outsider is None:
        return Finding(_("The opinion of %s") % name_of(report.author), [Paragraph(report.opinion, opinion=True)])
    who = ", ".join(filter(None, (name_of(outsider), signatory_of(outsider).position)))
    whose = _(
        "These are the words of %s, who wrote this report and is neither an analyst nor a reviewer of the laboratory. "
        "They are no scientific finding, and the laboratory's authorisation does not extend to them."
    )
    said = [Paragraph(whose % who), Paragraph(report.opinion, opinion=True)]
    return Finding(_("Not a finding of the laboratory"), said, "note")


def attributed(words: str, outsider: User | None) -> str:
    """An author's words within the laboratory's own."""
    if outsider is None:
        return words
    return _("%(words)s (the words of %(name)s, who is no analyst)") % {"words": words, "name": name_of(outsider)}

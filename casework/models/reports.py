"""Reports: from draft to the issued document, which never changes."""

import json
from functools import cached_property
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from casework.models.accounts import User
from casework.models.base import Gate, frozen_once_set, never_changed, open_to, team_only
from casework.models.cases import Case, Sample
from casework.models.runs import EvidenceFile
from casework.models.verdicts import AnalystDecision


class Report(models.Model):
    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        SUBMITTED = "submitted", _("Submitted")
        RETURNED = "returned", _("Returned")
        APPROVED = "approved", _("Issued")

    TEXT = ("title", "customer", "question", "population", "deviations", "opinion")
    """What its author writes."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="reports")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    title = models.CharField(_("title"), max_length=200, blank=True, help_text=_("Empty gives the usual one."))
    customer = models.TextField(_("customer"), max_length=500, blank=True, help_text=_("Who asked, with an address."))
    question = models.TextField(_("question"), max_length=1000, blank=True, help_text=_("What was asked."))
    population = models.TextField(
        _("other batches considered"),
        max_length=500,
        blank=True,
        help_text=_("Where the batches of the method's validation came from, such as a region and a period."),
    )
    deviations = models.TextField(_("deviations from the method"), max_length=5000, blank=True)
    opinion = models.TextField(_("opinion"), max_length=5000, blank=True, help_text=_("Printed as an opinion."))
    comparisons = models.JSONField(default=list, blank=True, help_text="Pairs of sample ids.")
    samples = ArrayField(models.BigIntegerField(), default=list, blank=True, help_text="Samples that are not compared.")
    personal = models.BooleanField(
        _("include electropherograms"), default=False, help_text=_("Then only the case's team and auditors see it.")
    )
    amends = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="amendments")
    withdraws = models.BooleanField(default=False, help_text="It takes the amended report back, with no new findings.")
    amendment_reason = models.TextField(_("reason for the change"), max_length=2000, blank=True)
    submitted_findings = models.JSONField(default=list, blank=True, help_text="What its author saw on submitting it.")
    created_at = models.DateTimeField(auto_now_add=True)
    number = models.CharField(max_length=20, null=True, blank=True, unique=True, help_text="Given at issue.")
    left_out = models.JSONField(
        default=dict, blank=True, help_text="For a section, the samples whose results it omits. The first page says so."
    )

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = frozen_once_set("number")
        constraints = [
            models.UniqueConstraint(fields=["amends"], condition=Q(number__isnull=False), name="amended_only_once")
        ]

    def __str__(self) -> str:
        return self.number or gettext("Draft %s") % self.pk

    def get_absolute_url(self) -> str:
        return reverse("report", args=[self.pk])

    @property
    def is_editable(self) -> bool:
        return self.state in (self.State.DRAFT, self.State.RETURNED)

    @property
    def sample_ids(self) -> list[int]:
        return list(dict.fromkeys([*(pk for pair in self.comparisons for pk in pair), *self.samples]))

    @staticmethod
    def visibility(user: User) -> Q:
        closed = Citation.objects.exclude(open_to(user, "case") & team_only(user, "case", "report__personal"))
        return ~Q(pk__in=closed.values("report"))


class PartOfReport(models.Model):
    class Meta:
        abstract = True

    @staticmethod
    def visibility(user: User) -> Q:
        return Q(report__in=Report.objects.visible_to(user).values("pk"))


class Citation(PartOfReport):
    """A case that a report cites, or once did: its history and comments may still speak of that case."""

    report = models.ForeignKey(Report, models.PROTECT, related_name="citations", db_index=False)
    case = models.ForeignKey(Case, models.PROTECT, related_name="citations")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        triggers = never_changed()
        constraints = [models.UniqueConstraint(fields=["report", "case"], name="one_citation_per_case")]

    def __str__(self) -> str:
        return f"Citation {self.pk}"


class ReportComment(PartOfReport):
    """Why a reviewer returned it."""

    report = models.ForeignKey(Report, models.PROTECT, related_name="comments")
    reviewer = models.ForeignKey(User, models.PROTECT, related_name="+")
    text = models.TextField(max_length=5000)
    at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return f"Comment {self.pk}"


class IssuedReport(PartOfReport):
    report = models.OneToOneField(Report, models.PROTECT, related_name="issued")
    content = models.TextField(help_text="The document as JSON, kept as text so that its hash is that of these bytes.")
    pdf = models.ForeignKey(EvidenceFile, models.PROTECT, related_name="+")
    approved_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    issued_at = models.DateTimeField()

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return str(self.report)

    @cached_property
    def document(self) -> dict[str, Any]:
        return json.loads(self.content)


class NegativeResult(AnalystDecision):
    """An analyst's conclusion that an analysis found nothing. It is drawn again when the screenings have changed."""

    class Verdict(models.TextChoices):
        CONCLUDED = "concluded", _("Concluded")
        WITHDRAWN = "withdrawn", _("Taken back")

    about, may_repeat = ("sample", "analysis"), True
    column_order = ("reason", "withdrawn", "analyst", "at")

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="negative_results")
    analysis = models.CharField(max_length=30, help_text="Such as screening (GC-MS) or suspects (LC-HRMS).")
    examined = ArrayField(models.BigIntegerField(), help_text="The screenings that the analyst saw.")
    sought = models.CharField(_("what was looked for"), max_length=300)
    how = models.TextField(help_text="The method, the library or list, and the criteria.")
    reason = models.TextField(_("reason"), max_length=2000, blank=True)
    withdrawn = models.BooleanField(default=False, help_text="This row takes the one before it back.")

    def __str__(self) -> str:
        return f"Negative result {self.pk}"

    @cached_property
    def verdict(self) -> str:
        return self.Verdict.WITHDRAWN if self.withdrawn else self.Verdict.CONCLUDED

    @property
    def is_plain(self) -> bool:
        return self.in_favour

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "sample__seizure__case")

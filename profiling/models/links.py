"""Searches, the scores that they keep, and what people are told and decide of them."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from casework.models import Job, Sample, User
from casework.models.base import ForAuditors, Gate, frozen_once_set, never_changed, open_to
from casework.models.verdicts import AnalystDecision, Confirmation
from profiling.models.calibrations import Scoring
from profiling.models.methods import MethodVersion
from profiling.models.profiles import Profile


class SearchChange(ForAuditors):
    """Profiles that entered or left a version's search.

    A row is added under the version's lock, which is held until commit. So within a version, and unlike those of
    profiles, these ids commit in order, and a worker that reads "above my last" misses nothing.
    """

    version = models.ForeignKey(MethodVersion, models.PROTECT, related_name="+", db_index=False)
    profile_ids = ArrayField(models.BigIntegerField())

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()
        indexes = [models.Index(fields=["version", "id"])]

    def __str__(self) -> str:
        return f"Search change {self.pk}"


class Search(models.Model):
    """That one profile was scored against all others, and how many those were."""

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="searches", db_index=False)
    scoring = models.ForeignKey(Scoring, models.PROTECT, related_name="searches", db_index=False)
    searched = models.PositiveIntegerField()
    over_threshold = models.PositiveIntegerField()
    at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "searches"
        triggers = never_changed()
        constraints = [models.UniqueConstraint(fields=["profile", "scoring"], name="one_search_per_scoring")]

    def __str__(self) -> str:
        return f"Search for profile {self.profile_id}"

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "profile__sample__seizure__case")


class Swept(models.Model):
    """A profile that is scored among very many, for its links alone. The row goes when its nearest are stored too.

    It is not sealed: it only says what work is left.
    """

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="+", db_index=False)
    scoring = models.ForeignKey(Scoring, models.PROTECT, related_name="+", db_index=False)
    since = models.BigIntegerField(help_text="The version's last search change when it was listed.")
    done = models.BooleanField(default=False)
    complete = models.BooleanField(default=False, help_text="It is done, and the cap cut off none of its links.")
    job = models.ForeignKey(Job, models.PROTECT, null=True, blank=True, related_name="+", db_index=False)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "swept profiles"
        indexes = [models.Index(fields=["scoring", "id"], condition=Q(done=False), name="still_to_sweep")]
        constraints = [models.UniqueConstraint(fields=["profile", "scoring"], name="swept_once")]

    def __str__(self) -> str:
        return f"Sweep of profile {self.profile_id}"

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "profile__sample__seizure__case")


class LinkScore(models.Model):
    """The score of two profiles, stored once for both ends. It stands while both profiles do.

    Its likelihood ratio follows from the score, the two profiles and the scoring's calibration, none of which change.
    There are millions, so its keys are not checked row by row: only an erasure deletes a profile, and its scores too.
    """

    first = models.ForeignKey(Profile, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False)
    second = models.ForeignKey(Profile, models.DO_NOTHING, related_name="+", db_constraint=False)
    scoring = models.ForeignKey(Scoring, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False)
    score = models.FloatField()
    linked = models.BooleanField(help_text=_("At or over the threshold."))

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()
        indexes = [
            models.Index(fields=["scoring", "id"], condition=Q(linked=True), name="links_over_threshold"),
            models.Index(fields=["first"], condition=Q(linked=True), name="links_by_first"),
            models.Index(fields=["second"], condition=Q(linked=True), name="links_by_second"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["first", "second", "scoring"], name="one_score_per_pair"),
            models.CheckConstraint(condition=Q(first__lt=F("second")), name="pair_in_order"),
        ]

    def __str__(self) -> str:
        return f"Profiles {self.first_id} and {self.second_id}"

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "first__sample__seizure__case") & open_to(user, "second__sample__seizure__case")


class LinkDecision(AnalystDecision):
    """On two samples. It is given again when their profiles or the scoring have changed."""

    about, Verdict, may_repeat = ("first_sample", "second_sample"), Confirmation, True
    column_order = ("verdict", "reason", "scoring", "profile_ids", "current", "analyst", "at")

    first_sample = models.ForeignKey(Sample, models.PROTECT, related_name="+")
    second_sample = models.ForeignKey(Sample, models.PROTECT, related_name="+")
    verdict = models.CharField(max_length=10, choices=Verdict)
    scoring = models.ForeignKey(Scoring, models.PROTECT, related_name="+")
    profile_ids = ArrayField(models.BigIntegerField(), help_text=_("The profiles that the analyst saw."))
    current = models.BooleanField(default=True)

    class Meta(AnalystDecision.Meta):
        triggers = never_changed(apart_from=("current",))
        constraints = [
            models.UniqueConstraint(
                fields=["first_sample", "second_sample"], condition=Q(current=True), name="one_current_decision"
            ),
            models.CheckConstraint(condition=Q(first_sample__lt=F("second_sample")), name="samples_in_order"),
        ]

    def __str__(self) -> str:
        return f"{self.first_sample} and {self.second_sample}"

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "first_sample__seizure__case") & open_to(user, "second_sample__seizure__case")


class Notice(models.Model):
    """Tells a person that a sample of theirs has a link. It is withdrawn whenever no link stands between the two."""

    user = models.ForeignKey(User, models.PROTECT, related_name="notices")
    sample = models.ForeignKey(Sample, models.PROTECT, related_name="+")
    other_sample = models.ForeignKey(Sample, models.PROTECT, related_name="+", db_index=False)
    created_at = models.DateTimeField(auto_now_add=True)
    read_at = models.DateTimeField(null=True, blank=True)
    emailed_at = models.DateTimeField(null=True, blank=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed(apart_from=("read_at", "emailed_at"))
        indexes = [models.Index(fields=["user", "id"], condition=Q(read_at=None), name="unread_notices")]
        constraints = [models.UniqueConstraint(fields=["user", "sample", "other_sample"], name="one_notice_per_link")]

    def __str__(self) -> str:
        return f"Link of {self.sample}"

    @staticmethod
    def visibility(user: User) -> Q:
        return Q(user=user) & open_to(user, "sample__seizure__case")


class Query(models.Model):
    """A search with a profile that is not registered. It leaves no link and tells nobody."""

    name = models.CharField(max_length=200)
    scoring = models.ForeignKey(Scoring, models.PROTECT, related_name="+")
    areas = ArrayField(models.FloatField())
    limits = ArrayField(models.FloatField(), null=True, blank=True)
    hits = models.JSONField(null=True, blank=True, help_text=_("Profile ids and scores, nearest first."))
    searched = models.PositiveIntegerField(null=True, blank=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, blank=True, related_name="+")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "queries"
        triggers = frozen_once_set("hits")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("query", args=[self.pk])

    @staticmethod
    def visibility(user: User) -> Q:
        return Q(created_by=user)

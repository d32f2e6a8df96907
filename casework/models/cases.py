"""A case holds seizures, and a seizure holds samples."""

import re
import unicodedata
from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Exists, F, OuterRef, Q
from django.db.models.functions import Upper
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from casework.database.text_search import word_index
from casework.models.accounts import Role, User
from casework.models.addresses import address
from casework.models.base import Gate, never_deleted, open_to

STANDING_FIRST = F("voided_at").asc(nulls_first=True)


def not_in_the_future(day: date) -> None:
    # A day's grace, because the officer's clock may be ahead of the laboratory's.
    if day > timezone.localdate() + timedelta(days=1):
        raise ValidationError(f"{day} is in the future.")


def name_parts(name: str) -> list[str]:
    """The runs of letters and digits in a name. File names cannot keep a reference's slashes, so these are compared."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", name).casefold())


def degrees(most: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(-most), MaxValueValidator(most)]


class Case(models.Model):
    """One that was merged into another stays, empty and closed, and is restricted as the other is."""

    reference = models.CharField(_("reference"), max_length=100)
    title = models.CharField(_("title"), max_length=200)
    restricted = models.BooleanField(
        _("restricted"), default=False, help_text=_("Only the team and auditors see a restricted case.")
    )
    owner = models.ForeignKey(
        User, models.PROTECT, related_name="owned_cases", help_text=_("Whom outsiders are told to ask about a hit.")
    )
    team = models.ManyToManyField(User, related_name="cases", blank=True)
    simulated = models.BooleanField(default=False, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    agency = models.CharField(
        _("agency"), max_length=200, blank=True, help_text=_("Whose case it is. Two agencies may use one reference.")
    )
    closed_at = models.DateTimeField(null=True, blank=True, editable=False)
    merged_into = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, editable=False, related_name="merged_cases"
    )

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_deleted()
        indexes = [
            models.Index(fields=["id"], condition=Q(restricted=True), name="restricted_cases"),
            word_index("words_of_cases", "reference", "title", "agency"),
        ]
        constraints = [
            # Restricted cases are left out, or a refusal would tell an outsider that one exists.
            models.UniqueConstraint(
                Upper("reference"),
                Upper("agency"),
                condition=Q(restricted=False, merged_into=None),
                name="one_ordinary_case_per_reference",
                violation_error_message=_("There is already a case with this reference."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.reference} ({self.agency})" if self.agency else self.reference

    def get_absolute_url(self) -> str:
        return address("case", self.pk)

    @property
    def living(self) -> "Case":
        """Itself, or the case that it was merged into."""
        return self.merged_into or self

    @property
    def contact(self) -> User:
        """Whom outsiders ask: the owner, else another of the team, else an admin, who can hand the case over."""
        if self.owner.is_active:
            return self.owner
        admins = User.objects.filter(Q(groups__name=Role.ADMIN) | Q(is_superuser=True), is_active=True)
        return self.working_team().first() or admins.first() or self.owner

    def working_team(self) -> models.QuerySet[User]:
        return User.objects.working().filter(cases=self)

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user)


class Voidable(models.Model):
    """A voided record stays in view, with its history. It counts for nothing, and its reference is free again."""

    voided_at = models.DateTimeField(null=True, blank=True, editable=False)
    voided_by = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, editable=False, related_name="+", db_index=False
    )
    void_reason = models.TextField(blank=True, editable=False)

    class Meta:
        abstract = True


class Seizure(Voidable):
    case = models.ForeignKey(Case, models.PROTECT, related_name="seizures", db_index=False)
    reference = models.CharField(_("reference"), max_length=100)
    seized_on = models.DateField(_("seized on"), null=True, blank=True, validators=[not_in_the_future], db_index=True)
    place = models.CharField(_("place"), max_length=200, blank=True)
    agency = models.CharField(_("agency"), max_length=200, blank=True)
    suspected_drug = models.CharField(_("suspected drug"), max_length=100, blank=True)
    form = models.CharField(_("form"), max_length=100, blank=True, help_text=_("Powder, paste, tablets…"))
    quantity = models.DecimalField(
        _("quantity"), max_digits=16, decimal_places=4, null=True, blank=True, validators=[MinValueValidator(0)]
    )
    quantity_unit = models.CharField(_("unit"), max_length=20, blank=True, help_text=_("g, kg, ml, tablets…"))
    packaging = models.CharField(_("packaging"), max_length=200, blank=True)
    seal = models.CharField(_("seal number"), max_length=100, blank=True)
    registered_by = models.ForeignKey(User, models.PROTECT, related_name="seizures", editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    latitude = models.FloatField(
        _("latitude"), null=True, blank=True, validators=degrees(90), help_text=_("Degrees; south is negative.")
    )
    longitude = models.FloatField(
        _("longitude"), null=True, blank=True, validators=degrees(180), help_text=_("Degrees; west is negative.")
    )

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_deleted()
        indexes = [
            models.Index(F("case"), STANDING_FIRST, F("id").desc(), name="seizures_of_a_case"),
            word_index("words_of_seizures", "reference", "place", "agency", "suspected_drug", "seal"),
        ]
        constraints = [
            models.UniqueConstraint(
                "case",
                Upper("reference"),
                condition=Q(voided_at=None),
                name="one_seizure_per_reference",
                violation_error_message=_("This case already has a seizure with this reference."),
            )
        ]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return address("seizure", self.pk)

    def clean(self) -> None:
        if (self.latitude is None) != (self.longitude is None):
            missing = "latitude" if self.latitude is None else "longitude"
            raise ValidationError({missing: gettext("Give both latitude and longitude, or neither.")})

    @property
    def amount(self) -> str:
        return "" if self.quantity is None else f"{self.quantity.normalize():,f} {self.quantity_unit}".strip()

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "case")


class Sample(Voidable):
    seizure = models.ForeignKey(Seizure, models.PROTECT, related_name="samples", db_index=False)
    reference = models.CharField(_("reference"), max_length=100, db_index=True)
    description = models.CharField(_("description"), max_length=300, blank=True)
    known_source = models.CharField(
        _("known batch"),
        max_length=100,
        blank=True,
        help_text=_("Samples that are known to share a batch carry the same name here. Validation learns from them."),
    )
    match_key = models.TextField(editable=False, db_index=True, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_deleted()
        indexes = [
            models.Index(fields=["seizure", "voided_at"], name="samples_of_a_seizure"),
            word_index("words_of_samples", "reference", "description", "known_source"),
        ]
        constraints = [
            models.UniqueConstraint(
                "seizure",
                Upper("reference"),
                condition=Q(voided_at=None),
                name="one_sample_per_reference",
                violation_error_message=_("This seizure already has a sample with this reference."),
            )
        ]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return address("sample", self.pk)

    @property
    def case(self) -> Case:
        return self.seizure.case

    @staticmethod
    def key_of(reference: str) -> str:
        return "-".join(name_parts(reference))

    @staticmethod
    def visibility(user: User) -> Q:
        # Not `open_to(user, "seizure__case")`, which would join every sample to its seizure just to count them.
        return Q(~Exists(Seizure.objects.filter(~open_to(user, "case"), pk=OuterRef("seizure"))))

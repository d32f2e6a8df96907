"""A method, and its versions, which are frozen once published."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, cast

import numpy as np
import pgtrigger
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Func, Q, Value
from django.db.models.functions import Cast, Upper
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from casework.models import Job, Run, User
from casework.models.base import Gate, LaboratoryRecord, frozen_once_set, never_deleted
from chemometrics.arrays import Floats
from chemometrics.comparison import Scorer, feature_names, features, mds, pretreated
from chemometrics.comparison.ordination import principal_plane
from chemometrics.extraction import NoiseModel, Settings
from chemometrics.profiles import Profiles
from chemometrics.targets import DEFAULT_RT_TOLERANCE_S, Qualifier, Role, Target, are_measurements, have_no_ions


class Method(LaboratoryRecord):
    name = models.CharField(_("name"), max_length=80)
    description = models.TextField(
        _("description"), blank=True, help_text=_("The drug, the column, the programme: what a colleague needs.")
    )
    simulated = models.BooleanField(default=False, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["name"]
        triggers = never_deleted()
        constraints = [
            models.UniqueConstraint(
                Upper("name"),
                name="one_method_per_name",
                violation_error_message=_("There is already a method of this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("method", args=[self.pk])

    @property
    def current(self) -> "MethodVersion | None":
        """The version that new runs get."""
        return next((version for version in self.versions.all() if version.published_at), None)

    @property
    def draft(self) -> "MethodVersion | None":
        return next((version for version in self.versions.all() if not version.published_at), None)


class MethodVersion(LaboratoryRecord):
    method = models.ForeignKey(Method, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    note = models.TextField(_("what is new in this version"), blank=True)
    settings = models.JSONField(help_text=_("The parameters of extraction."))
    minimum_share = models.FloatField(
        _("smallest area that counts, as a share of the internal standard's"),
        null=True,
        blank=True,
        default=0.01,
        validators=[MinValueValidator(0), MaxValueValidator(1)],
        help_text=_("0.01 is the 1 % rule. Empty turns it off, as does having no internal standard."),
    )
    minimum_compounds = models.PositiveSmallIntegerField(
        _("fewest compounds to compare"),
        default=3,
        validators=[MinValueValidator(2)],
        help_text=_("A profile with fewer is flagged and kept out of the search."),
    )
    threshold = models.FloatField(
        _("linked from Pearson's r"),
        default=0.95,
        validators=[MinValueValidator(0), MaxValueValidator(1)],
        help_text=_("Holds until a calibration is activated."),
    )
    standard_area = models.FloatField(
        _("usual area of the internal standard"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("A run with under 30 % of this is flagged. Empty: the median of the last 50 runs."),
    )
    carry_over_share = models.FloatField(
        _("carry-over limit"),
        default=0.01,
        validators=[MinValueValidator(0)],
        help_text=_("Flag a sample when the blank before it holds more than this share of one of its areas."),
    )
    noise_fit = models.JSONField(null=True, blank=True, help_text=_("Without one, noise is estimated from each run."))
    noise_runs = models.JSONField(default=list, blank=True, help_text=_("The ids of the replicates that were fitted."))
    reference_run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="+")
    proposals = models.JSONField(default=list, blank=True, help_text=_("Times found in the reference run, to confirm."))
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    published_at = models.DateTimeField(null=True, blank=True)
    published_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["method_id", "-number"]
        constraints = [
            models.UniqueConstraint(fields=["method", "number"], name="one_version_per_number"),
            models.UniqueConstraint(fields=["method"], condition=Q(published_at=None), name="one_draft_per_method"),
        ]
        triggers = frozen_once_set("published_at")

    def __str__(self) -> str:
        return f"{self.method}, version {self.number}{'' if self.published_at else ' (draft)'}"

    def get_absolute_url(self) -> str:
        return reverse("version", args=[self.pk])

    @cached_property
    def targets(self) -> tuple[Target, ...]:
        if self.published_at:
            return _published_targets(self.pk)
        return tuple(compound.as_target() for compound in self.compounds.all())

    @cached_property
    def feature_names(self) -> tuple[str, ...]:
        return feature_names(self.targets)

    @cached_property
    def absolute(self) -> bool:
        """Its targets are measurements in their own units, which are typed in or imported."""
        return are_measurements(self.targets)

    @property
    def single_trace(self) -> bool:
        """Its targets have no ions, and are known by their times in runs such as GC-FID's."""
        return have_no_ions(self.targets)

    @property
    def units(self) -> tuple[str, ...]:
        """One for each of its measurements; none for compounds."""
        return tuple(target.unit for target in self.targets) if self.absolute else ()

    @property
    def similarity(self) -> Scorer:
        """How it is scored without a calibration."""
        return Scorer.unvalidated(self.targets, self.threshold)

    def coordinates(self, features: Floats) -> tuple[Floats, float]:
        """Places on a map, and the share of the variation that they show."""
        return principal_plane(features) if self.absolute else mds(features)

    @cached_property
    def standard(self) -> int | None:
        """The internal standard's place among the targets."""
        return next((place for place, target in enumerate(self.targets) if target.role == "internal standard"), None)

    @property
    def extraction_settings(self) -> Settings:
        return Settings.from_dict(self.settings)

    @property
    def noise(self) -> NoiseModel | None:
        return NoiseModel.from_dict(self.noise_fit["model"]) if self.noise_fit else None

    def forget_targets(self) -> None:
        """After a draft's targets have changed."""
        for name in ("targets", "standard", "feature_names", "absolute"):
            vars(self).pop(name, None)

    def features_of(self, areas: Any) -> Floats:
        """What is compared: one profile's areas, or many's, after the 1 % rule and with groups summed."""
        return features(self.targets, np.asarray(areas, dtype=np.float64), minimum_share=self.minimum_share)

    def pretreated(self, given: Profiles | Sequence[Any]) -> Profiles:
        """`features_of` with limits. It also takes what `Profiles.listed` does."""
        given = given if isinstance(given, Profiles) else Profiles.listed(given)
        return pretreated(self.targets, given, minimum_share=self.minimum_share)

    def jobs(self) -> "models.QuerySet[Job]":
        """Work on this version that is unfinished or has failed."""
        unfinished = Job.objects.filter(dismissed=False).exclude(state=Job.State.DONE)
        return unfinished.filter(
            arguments__version=Func(Cast(Value(self.pk), models.BigIntegerField()), function="to_jsonb")
        )


class TargetCompound(LaboratoryRecord):
    class Role(models.TextChoices):
        TARGET = "target", _("Target")
        STANDARD = "internal standard", _("Internal standard")
        MEASUREMENT = "measurement", _("Measurement")

    version = models.ForeignKey(MethodVersion, models.PROTECT, related_name="compounds")
    position = models.PositiveSmallIntegerField()
    name = models.TextField(
        _("name"),
    )
    role = models.CharField(max_length=20, choices=Role, default=Role.TARGET)
    rt_s = models.FloatField(_("retention time (s)"), null=True, blank=True)
    rt_tolerance_s = models.FloatField(_("tolerance (s)"), default=DEFAULT_RT_TOLERANCE_S)
    target_ion = models.PositiveIntegerField()
    qualifiers = models.JSONField(default=list, blank=True, help_text=_("Each an ion and its ratio to the target ion."))
    group = models.TextField(blank=True, help_text=_("The areas of one group are summed."))
    unit = models.CharField(max_length=20, blank=True, default="")
    tolerance = models.FloatField(null=True, blank=True, help_text=_("Of a measurement. Empty: 5 % of the value."))

    objects = Gate.as_manager()

    class Meta:
        ordering = ["version_id", "position"]
        constraints = [models.UniqueConstraint(fields=["version", "position"], name="one_target_per_position")]
        triggers = [
            pgtrigger.Trigger(
                name="frozen_once_published",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete,
                func="""
                    IF EXISTS (
                        SELECT FROM profiling_methodversion
                        WHERE id IN (OLD.version_id, NEW.version_id) AND published_at IS NOT NULL
                    ) THEN RAISE EXCEPTION 'The targets of a published version cannot change'; END IF;
                    RETURN COALESCE(NEW, OLD);
                """,
            )
        ]

    def __str__(self) -> str:
        return self.name

    def as_target(self) -> Target:
        return Target(
            name=self.name,
            rt_s=self.rt_s,
            target_ion=self.target_ion,
            qualifiers=tuple(Qualifier(**qualifier) for qualifier in self.qualifiers),
            role=cast(Role, self.role),
            rt_tolerance_s=self.rt_tolerance_s,
            group=self.group,
            unit=self.unit,
            tolerance=self.tolerance,
        )


@lru_cache(maxsize=64)
def _published_targets(version: int) -> tuple[Target, ...]:
    return tuple(compound.as_target() for compound in TargetCompound.objects.filter(version=version))

"""Create methods, edit their drafts and publish versions."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.files import evidence
from casework.models import Job, User
from casework.services import audit
from casework.services.jobs import queue_job
from casework.services.permissions import require_analyst
from chemometrics.extraction import Settings
from chemometrics.tables import read_targets, write_targets
from chemometrics.targets import Target, are_measurements
from profiling.job_kinds import Work
from profiling.models import Method, MethodVersion, TargetCompound
from profiling.selectors.methods import starter_targets
from profiling.services.calibrations import start_scoring
from profiling.services.language import site_language

MOST_TARGETS = 500
SETTINGS = ("note", "minimum_share", "minimum_compounds", "threshold", "standard_area", "carry_over_share")


def targets_in(table: File) -> list[Target]:
    return read_targets(evidence.table_bytes(table), legacy_encoding=settings.LEGACY_ENCODING, require_times=False)


@transaction.atomic
def create_method(
    *,
    actor: User,
    name: str,
    targets: File | None = None,
    starter: str = "",
    description: str = "",
    publish: bool = False,
    simulated: bool = False,
) -> Method:
    """A method with its first draft, from a target table or from the starter for a drug."""
    require_analyst(actor)
    if (targets is None) == (not starter):
        raise ValidationError({"targets": _("Give either a target table or a starter.")})
    compounds = starter_targets(starter) if targets is None else targets_in(targets)
    hold_until_commit(Lock.METHOD_VERSION)
    method = Method(name=name.strip(), description=description, simulated=simulated)
    audit.create("method.created", method, actor=actor)
    with site_language():
        note = (
            _("From the %(drug)s starter, whose ions and ratios are unvalidated.") % {"drug": starter}
            if starter
            else ""
        )
    version = MethodVersion(method=method, number=1, note=note, settings=asdict(Settings()), created_by=actor)
    audit.create("version.drafted", version, actor=actor)
    set_targets(actor=actor, version=version, targets=compounds)
    if publish:
        publish_version(actor=actor, version=version)
    return method


@transaction.atomic
def update_method(*, actor: User, method: Method, **changes: Any) -> Method:
    require_analyst(actor)
    audit.change("method.changed", method, changes, actor=actor)
    return method


@transaction.atomic
def start_draft(*, actor: User, method: Method) -> MethodVersion:
    """The method's draft; if there is none, a copy of its newest version."""
    require_analyst(actor)
    hold_until_commit(Lock.METHOD_VERSION)
    newest = MethodVersion.objects.filter(method=method).latest("number")
    if newest.published_at is None:
        return newest
    copied = {name: getattr(newest, name) for name in (*SETTINGS, "settings", "noise_fit", "noise_runs")} | {"note": ""}
    draft = MethodVersion(method=method, number=newest.number + 1, created_by=actor, **copied)
    audit.create("version.drafted", draft, actor=actor)
    set_targets(actor=actor, version=draft, targets=newest.targets)
    return draft


@transaction.atomic
def edit_draft(*, actor: User, version: MethodVersion, **changes: Any) -> MethodVersion:
    """Change the fields in `SETTINGS`, or some of the extraction parameters in `settings`."""
    lock_draft(actor, version)
    if "settings" in changes:
        if unknown := set(changes["settings"]) - set(version.settings):
            raise ValidationError({"settings": _("There is no setting %(name)r.") % {"name": min(unknown)}})
        changes["settings"] = asdict(Settings.from_dict(version.settings | changes["settings"]))
    audit.change("version.changed", version, changes, actor=actor)
    return version


@transaction.atomic
def set_targets(*, actor: User, version: MethodVersion, targets: Sequence[Target]) -> MethodVersion:
    lock_draft(actor, version)
    if len(targets) > MOST_TARGETS:
        raise ValidationError(
            _("A method holds at most %(most)d targets, not %(count)d.") % {"most": MOST_TARGETS, "count": len(targets)}
        )
    if len({target.role == "measurement" for target in targets}) > 1:
        raise ValidationError(_("A method holds either compounds or measurements, not both."))
    # Written and read back, so that targets from a form or the API meet the same rules as those from a table.
    targets = read_targets(write_targets(targets).encode(), require_times=False)
    if version.number > 1 and version.targets and are_measurements(targets) != version.absolute:
        raise ValidationError(_("A method cannot change between compounds and measurements. Make a new one."))
    if tuple(targets) == version.targets:
        return version
    before, after = ({"targets": [asdict(target) for target in listed]} for listed in (version.targets, targets))
    TargetCompound.objects.filter(version=version).delete()
    TargetCompound.objects.bulk_create(
        TargetCompound(version=version, position=position, **values) for position, values in enumerate(after["targets"])
    )
    version.forget_targets()
    audit.record("version.targets_changed", version, actor=actor, before=before, after=after)
    return version


@transaction.atomic
def publish_version(*, actor: User, version: MethodVersion, reextract: bool = False) -> MethodVersion:
    """Freeze the draft. New runs get it from now on; with `reextract`, old runs do too."""
    lock_draft(actor, version)
    if untimed := [target.name for target in version.targets if target.rt_s is None and not version.absolute]:
        raise ValidationError(
            _(
                "These targets have no retention time (rt_s or rt_min): %(targets)s. "
                "Give their times, confirm them in a reference run, or remove them."
            )
            % {"targets": "; ".join(untimed)}
        )
    if version.jobs().filter(state__in=Job.PENDING).exists():
        raise ValidationError(_("Work on this draft is still running. Publish it when that has finished."))
    changes = {"published_at": timezone.now(), "published_by": actor, "proposals": []}
    audit.change("version.published", version, changes, actor=actor)
    with site_language():
        reason = _("Published")
    start_scoring(actor=actor, version=version, calibration=None, reason=reason)
    if reextract and version.number > 1:
        start_reextraction(actor=actor, version=version)
    return version


@transaction.atomic
def start_reextraction(*, actor: User, version: MethodVersion) -> Job:
    require_analyst(actor)
    if version != Method.objects.get(pk=version.method_id).current:
        raise ValidationError(_("Old runs can be brought only to the method's current version."))
    running = version.jobs().filter(kind=Work.REEXTRACT, state__in=Job.PENDING).first()
    if running:
        return running
    audit.record("version.reextraction_started", version, actor=actor)
    return queue_job(Work.REEXTRACT, actor=actor, about=version, url=version.get_absolute_url(), version=version.pk)


def lock_draft(actor: User, version: MethodVersion) -> None:
    require_analyst(actor)
    version.refresh_from_db(from_queryset=MethodVersion.objects.select_for_update(no_key=True))
    version.forget_targets()
    if version.published_at:
        raise ValidationError(
            _("%(version)s is published and cannot change. Start a new draft.") % {"version": version}
        )

"""Profiling's background work. Each task may be repeated, and long ones stop after a while to let uploads pass."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from casework.background.turns import in_turns
from casework.database.locks import Lock, holding
from casework.models import Job, Run
from casework.registry import Progress
from casework.selectors.runs import read_spectra
from chemometrics.controls.drift import correct_table
from chemometrics.errors import InputError
from chemometrics.extraction import extract, fit_noise, propose
from chemometrics.run import Run as Spectra
from profiling.models import Method, MethodVersion, Profile, ProfileImport, Query, Scoring, Validation
from profiling.selectors.controls import control_replicates
from profiling.selectors.drift import active_state, correctable
from profiling.selectors.known import Known, known_samples
from profiling.selectors.methods import published_version
from profiling.selectors.profiles import left_behind
from profiling.services import calibrations, imports, profiles, queries, revising, scoring, setup, sweeping

SCORED_TOGETHER = (20, 1000)
WORTH_A_SECOND_WORKER = 5000
"""Any more are swept."""


def profile_upload(run: Run, spectra: Spectra, method_id: int) -> None:
    if not run.profiles.exists():
        _extract(run, spectra, published_version(Method.objects.get(pk=method_id)))
    for profile in run.profiles.all():
        scoring.score_profile(profile)


def _extract(run: Run, spectra: Spectra, version: MethodVersion, supersedes: Profile | None = None) -> None:
    extraction = extract(spectra, version.targets, version.extraction_settings, version.noise)
    profiles.save_extraction(run=run, version=version, extraction=extraction, supersedes=supersedes)


def score_revision(job: Job, progress: Progress) -> None:
    scoring.score_profile(Profile.objects.get(pk=job.arguments["profile"]))


def rescore(job: Job, progress: Progress) -> bool:
    # A later activation has a job of its own.
    still_active = Scoring.objects.filter(pk=job.arguments["scoring"], active=True).exists()
    return still_active and _score_in_turns(job, progress, Profile.objects.all(), job.arguments["version"])


def import_profiles(job: Job, progress: Progress) -> bool:
    table = ProfileImport.objects.get(pk=job.arguments["table"])
    if table.imported_at is None:
        progress(0, _("Checking the table"))
        imports.take_in(table)
    return table.confirmed and _score_in_turns(
        job, progress, Profile.objects.filter(imported_from=table), table.version_id
    )


def reextract(job: Job, progress: Progress) -> bool:
    version = MethodVersion.objects.get(pk=job.arguments["version"])
    failures = job.bookmark.setdefault("failed_runs", [])

    def bring_forward(old: Sequence[Profile]) -> None:
        imports.carry_over([profile for profile in old if profile.run is None], version)
        for profile in old:
            if profile.run:
                try:
                    _extract(profile.run, read_spectra(profile.run), version, supersedes=profile)
                except InputError:
                    failures.append(profile.run_id)

    waiting = left_behind(version).prefetch_related("version__compounds")
    if (
        in_turns(job, progress, _("Carrying over imports"), waiting.filter(run=None), bring_forward, (500, 500))
        or in_turns(job, progress, _("Extracting"), waiting.exclude(run=None), bring_forward, (1, 1))
        or _score_in_turns(job, progress, Profile.objects.all(), version.pk)
    ):
        return True
    if failures:
        Job.objects.filter(pk=job.pk).update(bookmark={})
        raise InputError(
            _("Some stored files could not be read, and keep their old profiles. The other runs are done.")
        )
    return False


def correct_for_drift(job: Job, progress: Progress) -> bool:
    version, sequence = MethodVersion.objects.get(pk=job.arguments["version"]), job.arguments["sequence"]
    # Whoever found this job waiting, and so queued none, has committed once the lock is free.
    with holding(Lock.METHOD_VERSION, version.pk):
        among = correctable(version).filter(run__sequence=sequence) if sequence else correctable(version)

    def revise(block: Sequence[Profile]) -> None:
        made = revising.revise(version, [profile.pk for profile in block])
        scoring.score_profiles([one for one in made if one.comparable], scoring.active_scoring(version))

    more = in_turns(job, progress, _("Correcting for drift"), among.only("id"), revise, (50, 500))
    # Last, whatever a crash left unscored.
    return more or _score_in_turns(job, progress, among, version.pk)


def assist(job: Job, progress: Progress) -> bool:
    active = scoring.active_scoring(job.arguments["of_version"])
    return sweeping.take_turn(job, progress, active, to_the_end=False)


def _score_in_turns(job: Job, progress: Progress, candidates: QuerySet[Profile], version_id: int) -> bool:
    active, step = scoring.active_scoring(version_id), pgettext("step of a job", "Scoring")
    waiting = scoring.unscored(candidates, active).only("areas", "limits", "sample")
    if job.bookmark.get("sweep") != active.pk and waiting[WORTH_A_SECOND_WORKER:].exists():
        sweeping.plan(waiting, active)
        job.bookmark["sweep"] = active.pk
    if job.bookmark.get("sweep") == active.pk and sweeping.take_turn(job, progress, active, to_the_end=True):
        return True
    return in_turns(job, progress, step, waiting, partial(scoring.score_profiles, scoring=active), SCORED_TOGETHER)


def propose_times(job: Job, progress: Progress) -> None:
    version, run = MethodVersion.objects.get(pk=job.arguments["version"]), Run.objects.get(pk=job.arguments["run"])
    progress(0.2, _("Searching the reference run"))
    proposals = propose(read_spectra(run), version.targets, version.extraction_settings)
    setup.record_proposals(actor=job.actor, version=version, run=run, proposals=proposals)


def fit_noise_model(job: Job, progress: Progress) -> None:
    runs, replicates = list(Run.objects.filter(pk__in=job.arguments["runs"]).order_by("id")), []
    for number, run in enumerate(runs):
        progress(number / len(runs) / 2, _("Reading %(run)s") % {"run": run})
        try:
            replicates.append(read_spectra(run))
        except InputError as error:
            raise InputError(f"{run}: {error}") from error
    progress(0.5, _("Fitting"))
    version = MethodVersion.objects.get(pk=job.arguments["version"])
    setup.set_noise(actor=job.actor, version=version, fit=fit_noise(replicates), runs=runs)


def run_validation(job: Job, progress: Progress) -> None:
    # Imported here, because it brings scikit-learn, which no page and no upload needs.
    from chemometrics.validation import origins_of, validate_with_controls

    validation = Validation.objects.get(pk=job.arguments["validation"])
    if validation.result:
        return
    version = validation.version
    notes: Sequence[str] = ()
    if validation.table:
        table = imports.read_stored_table(validation.table, version, require_sample=False)
        if not any(table.sources):
            raise InputError(_("The table has no column named source."))
        both_ways, notes = correct_table(table, standard=version.standard), table.warnings
        known = Known([], version.pretreated(table.profiles), list(table.sources), origins_of(table), both_ways)
    elif marked := known_samples(version):
        known = marked
    else:
        raise InputError(
            _("No sample is marked with a known batch. It takes 20 batches with two samples or more each.")
        )
    ways: Any = known.both_ways
    study = validate_with_controls(
        replace(ways, measured=version.pretreated(ways.measured), profiles=version.pretreated(ways.profiles)),
        known.sources,
        version.feature_names,
        correct=active_state(version) is not None,
        controls=control_replicates(version),
        origins=known.origins,
        absolute=version.absolute,
        progress=progress,
    )
    calibrations.record_validation(validation=validation, study=study, profile_ids=known.ids, notes=notes)


def run_query(job: Job, progress: Progress) -> None:
    for query in Query.objects.filter(pk=job.arguments["query"], searched=None):
        queries.answer_query(query)

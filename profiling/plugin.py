"""What profiling adds to casework: an analysis of each upload, job kinds, panels, menu items and a report section."""

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext_lazy as _

from casework import registry
from casework.registry import Analysis, FirstStep, JobKind, MenuItem, Panel, Queue
from casework.services import emails
from profiling import queues, tasks
from profiling.emails import Postman
from profiling.erasing import erase
from profiling.job_kinds import Work
from profiling.models import Profile
from profiling.models.profiles import CURRENT
from profiling.reporting import offers, section
from profiling.selectors import seizure_links
from profiling.selectors.methods import method_choices, published_methods
from profiling.selectors.notices import unread_count
from profiling.selectors.peaks import peaks_of_runs
from profiling.selectors.profiles import compounds_found
from profiling.services import drift, notices, profiles, sweeping, withdrawals
from profiling.views import measurements, panels, sequences


def plug_in() -> None:
    registry.analyses["method"] = Analysis(
        label=_("Method"),
        choices=method_choices,
        check=profiles.check_method,
        process=tasks.profile_upload,
        withdraw=profiles.withdraw_run,
        marks=compounds_found,
    )
    registry.job_kinds |= {
        Work.SCORE: JobKind(_("Find links"), tasks.score_revision),
        Work.RESCORE: JobKind(_("Score all profiles again"), tasks.rescore),
        Work.ASSIST: JobKind(_("Share the scoring"), tasks.assist),
        Work.REEXTRACT: JobKind(_("Extract old runs again"), tasks.reextract),
        Work.NEAREST: JobKind(_("Find the nearest samples"), sweeping.find_nearest),
        Work.CORRECT: JobKind(_("Correct for drift"), tasks.correct_for_drift),
        Work.PROPOSE: JobKind(_("Find the targets in a reference run"), tasks.propose_times, timeout_s=600),
        Work.FIT_NOISE: JobKind(_("Fit the noise model"), tasks.fit_noise_model, timeout_s=1200),
        Work.IMPORT: JobKind(_("Import profiles"), tasks.import_profiles),
        Work.VALIDATE: JobKind(_("Validate the measures"), tasks.run_validation),
        Work.QUERY: JobKind(_("Search with an unregistered profile"), tasks.run_query),
    }
    registry.panels["dashboard"].append(Panel("profiling/panels/dashboard.html", panels.dashboard))
    for page in ("case", "seizure"):
        registry.panels[page].insert(0, Panel("profiling/panels/seizures.html", panels.seizures))
    registry.panels["case"].insert(1, Panel("profiling/panels/case.html", panels.case))
    registry.panels["sample"].append(Panel("profiling/panels/links.html", panels.links))
    registry.panels["sample details"].append(Panel("profiling/panels/profiles.html", panels.sample_profiles))
    registry.panels["sample details"].append(Panel("profiling/parts/type_in.html", measurements.sample_panel))
    registry.panels["run"].append(Panel("profiling/panels/profiles.html", panels.run_profiles))
    registry.panels["sequence"].append(Panel("profiling/panels/sequence.html", sequences.sequence))
    registry.sequence_columns["profiles"] = registry.Column(_("Profile"), sequences.notes)
    registry.menu_items += [
        MenuItem(_("New links"), "notices", count=unread_count),
        MenuItem(_("Map of profiles"), "map", "laboratory"),
        MenuItem(_("Search with a profile"), "new-query", "officers"),
        MenuItem(_("Profiles"), "profiles", "laboratory"),
        MenuItem(_("Control charts"), "controls", "laboratory"),
        MenuItem(_("Methods"), "methods", "laboratory"),
        MenuItem(_("Import profiles"), "imports", "analysts"),
    ]
    registry.queues += [
        Queue(_("Profiles"), queues.unreviewed_profiles, queues.describe_profile),
        Queue(_("Links between seizures"), queues.undecided_links, queues.describe_link),
    ]
    registry.first_steps.append(
        FirstStep(
            _("Publish a method"),
            _("An analyst does this, from the laboratory's own target table or from a starter method."),
            "methods",
            lambda: published_methods().exists(),
        )
    )
    registry.report_sections["comparisons"] = section.compose
    registry.report_offers.append(offers.offers)
    emails.rounds.append(Postman())
    registry.peaks.append(peaks_of_runs)
    registry.on_moved.append(notices.notify_again)
    registry.on_instrument_named.append(drift.follow_instruments)
    registry.on_voided.append(withdrawals.withdraw_imported)
    registry.on_reinstated.append(withdrawals.reinstate_imported)
    registry.effects.append(seizure_links.effects)
    registry.results.append(lambda: Exists(Profile.objects.filter(sample=OuterRef("pk"), state__in=CURRENT)))
    registry.erasers.append(erase)

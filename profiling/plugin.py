"""What profiling adds to casework: an analysis of each upload, job kinds, panels and menu items."""

from casework import registry
from casework.registry import Analysis, JobKind, MenuItem, Panel
from profiling import tasks
from profiling.job_kinds import Work
from profiling.selectors.methods import method_choices
from profiling.selectors.notices import unread_count
from profiling.selectors.profiles import compounds_found
from profiling.services import profiles
from profiling.views import panels


def plug_in() -> None:
    registry.analyses["method"] = Analysis(
        label="Method",
        choices=method_choices,
        check=profiles.check_method,
        process=tasks.profile_upload,
        withdraw=profiles.withdraw_run,
        marks=compounds_found,
    )
    registry.job_kinds |= {
        Work.SCORE: JobKind("Find links", tasks.score_revision),
        Work.RESCORE: JobKind("Score all profiles again", tasks.rescore),
        Work.ASSIST: JobKind("Share the scoring", tasks.assist),
        Work.REEXTRACT: JobKind("Extract old runs again", tasks.reextract),
        Work.PROPOSE: JobKind("Find the targets in a reference run", tasks.propose_times, timeout_s=600),
        Work.FIT_NOISE: JobKind("Fit the noise model", tasks.fit_noise_model, timeout_s=1200),
        Work.IMPORT: JobKind("Import profiles", tasks.import_profiles),
        Work.VALIDATE: JobKind("Validate the measures", tasks.run_validation),
        Work.QUERY: JobKind("Search with an unregistered profile", tasks.run_query),
    }
    registry.panels["dashboard"].append(Panel("profiling/panels/dashboard.html", panels.dashboard))
    registry.panels["case"].append(Panel("profiling/panels/case.html", panels.case))
    registry.panels["sample"].append(Panel("profiling/panels/links.html", panels.links))
    registry.panels["sample details"].append(Panel("profiling/panels/profiles.html", panels.sample_profiles))
    registry.panels["run"].append(Panel("profiling/panels/profiles.html", panels.run_profiles))
    registry.panels["sequence"].append(Panel("profiling/panels/sequence.html", panels.sequence))
    registry.menu_items += [
        MenuItem("New links", "notices", count=unread_count),
        MenuItem("Batches", "batches", "explore"),
        MenuItem("Network of cases", "network", "explore"),
        MenuItem("Map of profiles", "map", "explore"),
        MenuItem("Search with a profile", "new-query", "explore"),
        MenuItem("Profiles to review", "profiles", "laboratory"),
        MenuItem("Control charts", "controls", "laboratory"),
        MenuItem("Methods", "methods", "laboratory"),
        MenuItem("Import profiles", "imports", "laboratory"),
    ]

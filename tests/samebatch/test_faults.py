"""The fault script, in small."""

from dataclasses import replace

from benchmarks import faults
from tests.running import RunningSite, connect


def test_uploads_survive_the_death_of_the_worker_the_web_server_and_the_database():
    with RunningSite(SAMEBATCH_WORKERS="1") as site:
        site.add_user("analyst", "analyst")
        outcome = faults.upload_under_fire(site, runs=12, kills=3, seed=1)
        assert outcome.kills == {"worker": 1, "web server": 1, "PostgreSQL": 1}
        assert list(faults.problems(site, outcome)) == [], site.log.read_text()

        first, *others = outcome.uploads
        wrong = " ".join(faults.wrong_records(site, [replace(first, batch=-1, data=b"other"), *others[:2]]))
        assert [cause for cause in ("12 runs for 3", "has the profiles", "is linked to") if cause not in wrong] == []
        with connect(site.home) as database:
            incidents = database.execute("SELECT string_agg(text, ' ') FROM operations_incident").fetchone()[0]
        assert "The worker ended with status -9" in incidents

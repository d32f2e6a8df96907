"""How the tests are shared between processes: the longest files first, so that all processes end together."""

from xdist.scheduler import LoadFileScheduling

# These go to one process, so that the site which they share is started once.
ON_THE_SITE = ("browser/", *(f"samebatch/test_{name}.py" for name in ("site", "backup", "intake", "limits")))
TURNS = (ON_THE_SITE, "test_every_route.py", "chemometrics/", "laptops/", "releases/", "manual/", "samebatch/", "")


def turn_of(nodeid):
    return next(turn for turn, start in enumerate(TURNS) if nodeid.removeprefix("tests/").startswith(start))


class Scheduling(LoadFileScheduling):
    def _split_scope(self, nodeid):
        return super()._split_scope(nodeid) if turn_of(nodeid) else "site"

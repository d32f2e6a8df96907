"""How the tests are shared between processes: the longest files first, so that all processes end together."""

from xdist.scheduler import LoadFileScheduling

# These go to one process, so that the site which they share is started once. It is backed up while it is small.
ON_THE_SITE = (*(f"samebatch/test_{name}.py" for name in ("backup", "limits", "intake", "site")), "browser/")
TURNS = (*ON_THE_SITE, "test_every_route.py", "chemometrics/", "laptops/", "releases/", "manual/", "samebatch/", "")


def turn_of(nodeid):
    return next(turn for turn, start in enumerate(TURNS) if nodeid.removeprefix("tests/").startswith(start))


class Scheduling(LoadFileScheduling):
    def _split_scope(self, nodeid):
        return "site" if turn_of(nodeid) < len(ON_THE_SITE) else super()._split_scope(nodeid)

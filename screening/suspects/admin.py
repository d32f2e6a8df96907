from casework.views.admin_site import show
from screening.suspects import models

show(models.SuspectList, "name", "retired")
show(models.SuspectVersion, "suspect_list", "number", "size", "created_at", exclude=("entries",))
show(models.InterferentList, "name", "size", "created_at", exclude=("entries",))
show(models.SuspectProposal, "created_at", "drifted", "decided_at", exclude=("updates",))
show(models.SuspectScreening, "run", "created_at", "finished_at")
show(models.SuspectResult, "name", "probability", "rt_s")
show(models.SuspectDecision, "result", "verdict", "analyst", "at")

from casework.views.admin_site import show
from screening.gcms import models

# A subtracted run, and a tour with its job, may lie behind the gate.
show(models.Screening, "run", "created_at", "finished_at", exclude=("subtrahend", "second_subtrahend", "tour", "job"))
show(models.Hit, "name", "rt_s", "score", "state", "standing", exclude=("excess",))
show(models.HitDecision, "hit", "verdict", "analyst", "at")
show(models.Tour, "created_by", "created_at", "finished_at", exclude=("job",))
show(models.TourRun, "tour", "run")

from casework.views.admin_site import show
from screening.electropherograms import models

show(models.Kit, "name", "created_by", "created_at", "retired_at")
show(models.Ladder, "run", "kit", "standard")
show(models.PeakTable, "run", "revision", "state", "created_at", exclude=("peaks", "centre_probabilities"))
show(models.PeakReview, "table", "verdict", "analyst", "at")

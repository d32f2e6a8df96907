from casework.views.admin_site import show
from screening.features import models

show(models.FeatureMap, "run", "probable", "created_at", exclude=("features", "point_probabilities"))
show(models.FeatureDecision, "map", "place", "verdict", "analyst", "at")

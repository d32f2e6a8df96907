from casework.views.admin_site import show
from screening.amounts import models

show(models.Standard, "run", "compound", "role", "concentration", "unit", "at")
show(models.Curve, "sequence", "compound", "current", "fixed_by", "created_at")
show(models.Preparation, "run", "mass_mg", "volume_ml", "dilution", "at")
show(models.Amount, "run", "compound", "outcome", "concentration", "state")
show(models.AmountReview, "amount", "verdict", "analyst", "at")

"""Methods, target compounds, profiles, link scores and calibrations."""

"""Untargeted detection on the site: the features of each LC-HRMS run."""

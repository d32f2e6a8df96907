"""LC-HRMS screening."""

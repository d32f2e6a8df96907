"""Every write of targeted screening."""

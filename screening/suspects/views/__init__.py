"""The pages of targeted screening."""

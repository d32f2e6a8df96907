"""A database backend: its `base` is what Django loads."""

"""The database backend, which chains each transaction as it commits. Its `base` is what Django loads."""

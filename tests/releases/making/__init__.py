"""Run inside a release's own tree, on its code and its test helpers, to make what is kept of it."""

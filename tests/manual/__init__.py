"""The manual is held to the product: its examples run, and its links lead somewhere."""

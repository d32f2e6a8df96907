"""Routes. Each reads through a selector and writes through a service."""

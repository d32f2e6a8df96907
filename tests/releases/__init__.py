"""What each release stored and offered is kept, and every later one is held to it. See docs/architecture.md."""

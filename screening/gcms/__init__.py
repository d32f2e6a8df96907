"""GC-MS screening."""

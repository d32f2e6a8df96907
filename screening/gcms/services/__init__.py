"""All writes of GC-MS screening."""

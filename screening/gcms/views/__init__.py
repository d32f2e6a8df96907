"""Pages of GC-MS screening."""

"""Back a laboratory up into one archive, and restore it. `archive` describes the format."""

"""Back a laboratory up into one archive, and restore it. docs/backup.md describes the format."""

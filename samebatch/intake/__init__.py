"""Take in the runs that an instrument leaves in a folder. docs/intake.md has the rules."""

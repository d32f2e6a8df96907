"""Take in the runs that an instrument leaves in a folder. docs/analysts/intake.md has the rules."""

"""Everything that reads, through the gate."""

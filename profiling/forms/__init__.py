"""Forms check what was typed. The services decide whether it may be done."""

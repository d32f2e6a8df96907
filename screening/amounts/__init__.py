"""How much of a drug a sample holds: standards, curves, concentrations, purity and net amount."""

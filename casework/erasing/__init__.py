"""Erase a case: `reach` finds its rows, `names` its traces in other text, and `carrying_out` is the job."""

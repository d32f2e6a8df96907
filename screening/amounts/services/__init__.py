"""Every change to standards, curves, weighings and amounts."""

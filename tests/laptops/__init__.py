"""Other operating systems, simulated on this one by `startup/sitecustomize.py`."""

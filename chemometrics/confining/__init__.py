"""Do work on untrusted files in another process, with bounded memory and CPU time, on any operating system."""

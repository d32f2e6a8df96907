"""Every change to a library. Each makes a new version, and leaves the earlier ones as they were."""

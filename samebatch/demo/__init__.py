"""A simulated laboratory, loaded as raw files through the same services and workers as a real one."""

from samebatch.demo.loading import Demo

__all__ = ["Demo"]

"""Reading 1, of release 0.1.0. It takes scans of different kinds for one series, and believes a file's header."""

from chemometrics.superseded.reading_1.hrms_reading import read_hrms
from chemometrics.superseded.reading_1.reading import read_run

__all__ = ["read_hrms", "read_run"]

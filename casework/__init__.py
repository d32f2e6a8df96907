"""Cases, seizures, samples, runs, jobs, access and the audit trail."""

from casework.moved import MOVED
from chemometrics.moved import old_names

old_names.keep(__name__, MOVED)

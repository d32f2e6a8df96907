"""Cases, seizures, samples, runs, jobs, access and the audit trail."""

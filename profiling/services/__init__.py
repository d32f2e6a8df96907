"""All writes. A service checks the permission, makes the change and appends the audit event in one transaction."""

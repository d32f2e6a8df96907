"""The site: settings, root URLs, command line, embedded PostgreSQL and the demo."""

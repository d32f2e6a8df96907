"""Check a disclosure bundle on any machine, with no database. Nothing in the bundle is trusted."""

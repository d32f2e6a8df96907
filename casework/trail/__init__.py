"""The tamper-evident trail: sealing rows, chaining, signing and checking."""

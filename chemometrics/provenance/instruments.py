"""When two names are one instrument's."""

from chemometrics.tables.names import heading_key


def instrument_key(name: str) -> str:
    """`GC-MS 2` and `gcms2` are one instrument."""
    return heading_key(name) or name


def differ(first: str, second: str) -> bool:
    """Whether they are known to be two instruments. An empty name may be either."""
    return bool(first and second) and instrument_key(first) != instrument_key(second)

"""The names that files give to units of time."""

_SECONDS_PER = {
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds", "uo:0000028"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "uo:0000010", "ms:1000039"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "uo:0000031", "ms:1000038"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours", "uo:0000032"), 3600.0),
}


def seconds_per(unit: str) -> float | None:
    """The length of a unit, given by name or by ontology accession; None if it is no known unit of time."""
    return _SECONDS_PER.get(unit.strip(" \t.()[]").lower())

"""This release's number, and the stamp by which a stored result says what made it.

The number is the running code's own. Installed metadata would be wrong in a checkout that has moved on, and in a
process that outlives an upgrade. It is only ever shown: whether results are alike depends on their stages' versions.
"""

RELEASE = "0.2.0"


def stamp(**stages: int) -> str:
    """Such as “0.2.0, screening 1, reading 2”."""
    return ", ".join([RELEASE, *(f"{stage} {version}" for stage, version in stages.items())])


def stages_in(stamped: str) -> dict[str, int]:
    """The versions that a stamp names. A stage that it does not name had its first."""
    return {stage: int(version) for stage, version in (part.split(" ") for part in stamped.split(", ")[1:])}

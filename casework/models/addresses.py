"""The address of a record's page. A list holds hundreds, and Django's `reverse` is slow."""

from functools import lru_cache

from django.urls import get_script_prefix, reverse

_MARK = 987_654_321_000


def address(route: str, *ids: int) -> str:
    """As `reverse(route, args=ids)`."""
    if not all(type(pk) is int and 0 <= pk < 10**18 for pk in ids):
        return reverse(route, args=ids)
    return _pattern(route, len(ids), get_script_prefix()).format(*ids)


@lru_cache(maxsize=1024)
def _pattern(route: str, count: int, prefix: str) -> str:
    pattern = reverse(route, args=range(_MARK, _MARK + count))
    for place in range(count):
        pattern = pattern.replace(str(_MARK + place), f"{{{place}}}")
    return pattern

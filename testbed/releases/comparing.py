"""Compare JSON with a release's. What has been added since is no difference."""

from numbers import Number


def assert_none(breaks):
    """pytest would show only the first."""
    found = list(breaks)
    assert not found, "\n".join([f"{len(found)} differences from the release:", *found[:50]])


def shape_of(content):
    """The path of each key, and of each kind of value other than null."""
    return sorted(set(_paths(content, "")))


def _paths(content, path):
    if isinstance(content, dict):
        for key, value in content.items():
            yield f"{path}.{key}"
            yield from _paths(value, f"{path}.{key}")
    elif isinstance(content, list):
        for value in content:
            yield from _paths(value, f"{path}[]")
    elif content is not None:
        yield f"{path}: {'flag' if isinstance(content, bool) else 'number' if isinstance(content, Number) else 'text'}"


def differences(then, now, path="", same_number=lambda then, now: then == now):
    """Each value of `then` that `now` lacks or has changed, with its path. Rows with an `id` are matched by it."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from differences(value, now[key], f"{path}.{key}", same_number)
            else:
                yield f"{path}.{key} is gone"
    elif _are_rows(then) and _are_rows(now):
        rows = {row["id"]: row for row in now}
        for row in then:
            if row["id"] in rows:
                yield from differences(row, rows[row["id"]], f"{path}[{row['id']}]", same_number)
            else:
                yield f"{path}[{row['id']}] is gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for place, (before, after) in enumerate(zip(then, now, strict=True)):
            yield from differences(before, after, f"{path}[{place}]", same_number)
    elif not (
        same_number(then, now) if _is_number(then) and _is_number(now) else (type(then), then) == (type(now), now)
    ):
        yield f"{path} was {then!r:.100}, and is {now!r:.100}"


def _is_number(value):
    return isinstance(value, Number) and not isinstance(value, bool)


def _are_rows(value):
    ids = [row.get("id") if isinstance(row, dict) else None for row in value] if isinstance(value, list) else [None]
    return None not in ids and len(set(ids)) == len(ids)

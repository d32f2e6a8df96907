"""The commands, their arguments, the keys of their JSON, and the settings."""

import argparse
import contextlib
import io
import json
import shutil
import zipfile
from unittest import mock

from samebatch import cli, environment
from testbed.releases.comparing import shape_of

# How many values an argument takes, at least and at most.
COUNTS = {None: (1, 1), "?": (0, 1), "*": (0, 999), "+": (1, 999)}


def describe():
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit) as parsing,
        contextlib.suppress(SystemExit),
    ):
        cli.main([])
    return {"commands": describe_parser(parsing.call_args.args[0]), "settings": sorted(environment.SETTINGS)}


def describe_parser(parser, name="samebatch"):
    own = {"flags": {}, "positional": [], "exclusive": []}
    described = {name: own}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, command in action.choices.items():
                described |= describe_parser(command, f"{name} {word}")
            continue
        argument = {
            "values": list(COUNTS.get(action.nargs, (action.nargs, action.nargs))),
            "required": action.required,
            "repeats": isinstance(action, argparse._AppendAction),
            "choices": action.choices and sorted(map(str, action.choices)),
            "default": str(action.default),
        }
        own["flags"] |= dict.fromkeys(action.option_strings, argument)
        own["positional"] += [] if action.option_strings else [argument]
    for group in parser._mutually_exclusive_groups:
        own["exclusive"].append(sorted(flag for action in group._group_actions for flag in action.option_strings))
    return described


def breaks(released, current):
    """The command lines that worked then, and would not now."""
    for name, then in released.items():
        if name not in current:
            yield f"{name} is gone."
            continue
        now = current[name]
        old, new = (
            own["flags"] | {f"argument {n}": one for n, one in enumerate(own["positional"], 1)} for own in (then, now)
        )
        for label in sorted(old | new):
            if label not in new:
                yield f"{name}: {label} is gone."
            elif label not in old:
                yield from [f"{name}: {label} is new and required."] if new[label]["required"] else []
            elif not _still_fits(old[label], new[label]):
                yield f"{name}: {label} was {old[label]}, and is {new[label]}."
        for group in now["exclusive"]:
            flags = set(group) & set(old)
            if len(flags) > 1 and not any(flags <= set(before) for before in then["exclusive"]):
                yield f"{name}: {' and '.join(sorted(flags))} no longer go together."


def _still_fits(then, now):
    return (
        now["values"][0] <= then["values"][0] <= then["values"][1] <= now["values"][1]
        and now["required"] <= then["required"]
        and now["repeats"] >= then["repeats"]
        and (not now["choices"] or bool(then["choices"] and set(then["choices"]) <= set(now["choices"])))
        and (then["required"] or now["default"] == then["default"])
    )


@contextlib.contextmanager
def among_inputs(release, folder):
    with zipfile.ZipFile(release.inputs) as archive:
        archive.extractall(folder)
    shutil.copy(release.bundle("clean-pair"), folder / "bundle.zip")
    with contextlib.chdir(folder):
        yield


def shape_printed(line):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()) as said:
        status = cli.main([*line.split(), "--json"])
    assert printed.getvalue(), said.getvalue()
    return [f"exit status {status}", *shape_of(json.loads(printed.getvalue()))]

"""The `samebatch` command. Each command imports what it needs when it runs, so that none waits for the others."""

import argparse
import os
import sys
from collections.abc import Sequence

from django.core.exceptions import ImproperlyConfigured

from chemometrics.errors import InputError
from chemometrics.release import RELEASE
from samebatch.cli import (
    backup,
    files,
    identify,
    ingest,
    linking,
    peaks,
    quantify,
    recovery,
    screen,
    site,
    suspects,
    verify,
)
from samebatch.cli.output import spell_out_missing_letters
from samebatch.loading import with_room


def main(arguments: Sequence[str] | None = None) -> int:
    spell_out_missing_letters()
    parser = argparse.ArgumentParser(prog="samebatch", description="Forensic drug profiling.")
    parser.add_argument("--version", action="version", version=f"samebatch {RELEASE}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for topic in (site, ingest, backup, verify, recovery, files, quantify, linking, identify, screen, suspects, peaks):
        topic.add_commands(commands)
    options = parser.parse_args(arguments)
    try:
        return with_room(lambda: options.run(options)) or 0
    except (InputError, ImproperlyConfigured) as error:
        print(f"samebatch: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python must not try to flush the rest on leaving.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130

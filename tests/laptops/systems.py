"""Start Python as if on another system."""

import os
import sys
from pathlib import Path

from testbed.running import command

SYSTEMS = ("macos", "windows", "no resource")
# Files open as ASCII unless told otherwise, and the console has a Western code page.
LEGACY_TEXT = {
    "LC_ALL": "C",
    "PYTHONCOERCECLOCALE": "0",
    "PYTHONUTF8": "0",
    "PYTHONIOENCODING": "cp437",
    "PYTHONWARNDEFAULTENCODING": "1",
}


def python_on(system, *arguments, home, **variables):
    """None is this system, as it is."""
    here = Path(__file__).parent
    paths = [here / "startup"] * bool(system) + [here.parents[1]]
    variables |= {"SIMULATED_SYSTEM": system or "", "PYTHONPATH": os.pathsep.join(map(str, paths))}
    variables |= LEGACY_TEXT if system == "windows" else {}
    return command(*arguments, home=home, program=(sys.executable,), **variables)

"""A program that was written against a release keeps working."""

import subprocess
import sys

import pytest

from samebatch import environment
from testbed.releases import RELEASES
from testbed.releases.comparing import assert_none
from tests.chemometrics.comparison.known import with_small_forests
from tests.releases import commands, routes

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=str)


def test_every_released_name_can_be_imported_and_called_as_before(release):
    """In a process of its own, since libraries rewrite our classes as they use them."""
    check = f"""
import django
django.setup()
from pathlib import Path
from testbed.releases import Release
from tests.releases import names
for found in names.breaks(Release(Path({str(release.folder)!r})).read("names.json.gz")):
    print(found)
"""
    done = subprocess.run([sys.executable, "-c", check], cwd=release.folder.parents[3], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert_none(done.stdout.splitlines())


def test_every_released_command_takes_its_arguments(release):
    assert_none(commands.breaks(release.read("commands.json")["commands"], commands.describe()["commands"]))


def test_every_released_setting_is_known(release):
    assert set(release.read("commands.json")["settings"]) - set(environment.SETTINGS) == set()


def test_every_released_route_takes_and_gives_its_keys(release):
    assert_none(routes.breaks(release.read("routes.json.gz"), routes.describe()))


def test_every_released_command_prints_its_keys(release, tmp_path, monkeypatch):
    with_small_forests(monkeypatch)
    with commands.among_inputs(release, tmp_path):
        for line, keys in release.read("printed.json")["without a database"].items():
            assert set(keys) - set(commands.shape_printed(line)) == set(), line

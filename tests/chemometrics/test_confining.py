"""The limits themselves are tried in `tests/laptops`, on each system."""

import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from chemometrics.confining.limits import TIME
from chemometrics.confining.processes import Exhausted, Failed, spawned
from samebatch.processes import has_ended, kill_all
from testbed.running import wait_for
from tests.laptops.greedy import spin

PARENT = """from chemometrics.confining.processes import spawned; from tests.laptops.greedy import spin
spawned(spin, memory_bytes=2**30, cpu_s=600, hear=print)"""


def test_what_a_child_told_is_heard_though_it_is_killed():
    heard = []
    with pytest.raises(Exhausted) as end:
        spawned(spin, memory_bytes=2**30, cpu_s=2, hear=heard.append)
    assert (heard, end.value.limit) == (["Spinning"], TIME)


def test_an_error_in_the_child_is_named():
    with pytest.raises(Failed, match="TypeError"):
        spawned(len, memory_bytes=2**30, cpu_s=30)


def test_a_child_does_not_outlive_its_watcher():
    with subprocess.Popen(
        [sys.executable, "-u", "-c", PARENT], cwd=Path(__file__).parents[2], stdout=subprocess.PIPE
    ) as parent:
        assert parent.stdout.readline() == b"Spinning\n"
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()
    try:
        wait_for(lambda: has_ended(child), 30)
    finally:
        kill_all([child])

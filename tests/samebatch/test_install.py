"""The wheel, installed in a new environment outside the checkout: its main job, its faults and its connections.

They share one site, because each start costs many seconds.
"""

import ipaddress
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import psutil
import pytest
import requests
from packaging.requirements import Requirement

from benchmarks import faults
from samebatch.embedded.server import EmbeddedServer
from samebatch.processes import descendants, has_ended
from testbed import samples
from testbed.homes import new_home
from testbed.running import RunningSite, connect, wait_for

ROOT = Path(__file__).parents[2]
PACKAGES = ("samebatch", "api", "intelligence", "profiling", "screening", "casework", "chemometrics", "templates")
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
STRACE = (
    "strace",
    "-DD",
    "-f",
    "-qq",
    "--seccomp-bpf",
    "--signal=none",
    "--trace=connect,bind,sendto,sendmsg,sendmmsg",
)


def sources():
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("*"))
    return {str(path.relative_to(ROOT)) for path in paths if path.is_file() and "__pycache__" not in path.parts}


def needed_by(distribution, extras=()):
    for requirement in map(Requirement, distribution.requires or ()):
        if not requirement.marker or any(requirement.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            found = metadata.distribution(requirement.name)
            assert requirement.specifier.contains(found.version, prereleases=True), requirement
            yield found
            yield from needed_by(found, requirement.extras)


@pytest.fixture(scope="module")
def wheel():
    copy = new_home().with_name("source")
    for name in (*sources(), "pyproject.toml", "README.md"):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    subprocess.run(
        [*PIP, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", copy, copy], check=True, cwd=copy
    )
    return next(copy.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel):
    """Its dependencies are linked in from this environment, not downloaded: those that it declares, and no others."""
    folder = new_home().with_name("environment")
    venv.create(folder, symlinks=True)
    python = folder / "bin" / "python"
    subprocess.run([*PIP, "--python", python, "install", "--no-deps", "--no-index", wheel], check=True, env={})
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    (samebatch,) = metadata.distributions(name="samebatch", path=[str(packages)])
    for distribution in {found.name: found for found in needed_by(samebatch)}.values():
        for top in {line.split(",")[0].split("/")[0] for line in distribution.read_text("RECORD").splitlines()}:
            if not (packages / top).exists():
                (packages / top).symlink_to(distribution.locate_file(top))
    return folder


@pytest.fixture(scope="module")
def site(installed):
    """Where there is strace, it notes the connections of every process of the site, PostgreSQL's too."""
    program = (installed / "bin" / "samebatch",)
    traced = (*STRACE, "-o", installed / "trace", *program) if shutil.which("strace") else program
    with RunningSite(program=traced, cwd=installed, PYTHONPATH="", SAMEBATCH_WORKERS="1") as site:
        site.program = program
        site.add_user("analyst", "analyst")
        yield site


@pytest.fixture(scope="module")
def browser(site):
    browser = requests.Session()
    browser.get(site.address)
    form = {"username": "analyst", "password": site.passwords["analyst"]}
    browser.post(f"{site.address}sign-in/", form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
    return browser


@pytest.fixture(scope="module")
def linked_sample(site, browser):
    """The main job, from an upload to its report."""
    method, pair = site.method(), [site.sample(name) for name in ("First", "Second")]
    runs = [site.upload(sample, method, samples.run_bytes(samples.A)) for sample in pair]
    assert [site.finished(f"runs/{run}/")["error"] for run in runs] == ["", ""]
    case = site.call("GET", f"samples/{pair[0]}/")["case"]
    report = site.call("POST", "reports/", json={"case": case, "comparisons": [pair]})["id"]
    assert browser.get(f"{site.address}reports/{report}/pdf/").content.startswith(b"%PDF")
    return pair[0]


def addresses_in(trace):
    """Each internet address and port that a process bound, connected or sent to."""
    found = re.findall(r'sin6?_port=htons\((\d+)\).*?(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', trace)
    return {(ipaddress.ip_address(address), int(port)) for port, address in found}


def test_the_wheel_holds_every_file_of_the_packages(wheel):
    with zipfile.ZipFile(wheel) as archive:
        assert sources() - set(archive.namelist()) == set()


def test_the_trace_reader_sees_both_kinds_of_address():
    trace = """7 connect(3, {sa_family=AF_INET, sin_port=htons(443), sin_addr=inet_addr("192.0.2.1")}, 16) = 0
    7 bind(3, {sa_family=AF_INET6, sin6_port=htons(53), sin6_flowinfo=htonl(0), inet_pton(AF_INET6, "::", &sin6_addr)"""
    assert {(str(address), port) for address, port in addresses_in(trace)} == {("192.0.2.1", 443), ("::", 53)}


def test_the_installed_site_shows_a_link_with_its_templates_and_static_files(site, browser, linked_sample):
    page = browser.get(f"{site.address}samples/{linked_sample}/")
    assert ("Second" in page.text, "default-src 'self'" in page.headers["Content-Security-Policy"]) == (True, True)
    files = set(re.findall(r'"/(static/[^"]+)"', page.text))
    assert {"static/samebatch/site.css", "static/plotly/plotly.min.js"} <= files
    assert [file for file in files if not browser.head(site.address + file).ok] == []


def test_the_main_job_opens_no_connection_beyond_the_database_and_loopback(site, linked_sample, installed):
    if not shutil.which("strace"):
        message = "strace is not on the PATH, so the site's connections cannot be watched"
        pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)
    assert site.call("GET", f"samples/{linked_sample}/links/")["results"][0]["linked"]
    calls = (installed / "trace").read_text()
    assert ".s.PGSQL.5432" in calls
    own_port = int(site.address.split(":")[2].strip("/"))
    # Port 0 is a socket bound to any free port. Any other, even on loopback, could be a resolver or a proxy.
    assert {(address.is_loopback, port) for address, port in addresses_in(calls)} == {(True, 0), (True, own_port)}


def test_uploads_survive_the_death_of_the_worker_the_web_server_and_the_database(site):
    outcome = faults.upload_under_fire(site, runs=12, kills=3, seed=1)
    assert outcome.kills == {"worker": 1, "web server": 1, "PostgreSQL": 1}
    assert list(faults.problems(site, outcome)) == [], site.log.read_text()

    first, *others = outcome.uploads
    with connect(site.home) as database:
        wrong = " ".join(faults.wrong_records(site, [replace(first, batch=-1, run=0), *others], database))
        wait_for(lambda: database.execute("SELECT FROM operations_incident WHERE text ~ 'worker ended'").rowcount)
    assert [cause for cause in ("has the runs", "has the profiles", "is linked to") if cause not in wrong] == []


def test_nothing_outlives_a_site_that_is_killed(site):
    """This ends the site, so it comes last."""
    family = descendants(psutil.Process(site.process.pid))
    assert len(family) >= 8
    site.process.kill()
    wait_for(lambda: all(map(has_ended, family)) and not EmbeddedServer(site.home).is_running())

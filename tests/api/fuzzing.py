"""Let schemathesis try every route of the API on a small simulated laboratory, and report any server error.

`make fuzz` installs schemathesis and gives its `st`. Further arguments go to `st run`.
"""

import argparse
import os
import pkgutil
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from samebatch.cli.site import database
from testbed.homes import new_home, use_home
from testbed.running import RunningSite
from testbed.samples import NAMES, A, table
from tests import routes


def populate():
    """A few records of every model, and the token of an account that holds every role."""
    from casework.models import Role
    from casework.services import accounts
    from testbed.lab import Lab

    lab = Lab()
    secret = lab.sample(routes.SECRET, actor=lab.analyst, restricted=True)
    lab.upload(secret, A, sequence="First")
    lab.ordinary = lab.analysed("Ordinary", A)
    lab.imported(table([["Imported", "Open", *A]], ["sample", "case", *NAMES]))
    for topic in pkgutil.iter_modules(routes.__path__):
        import_module(f"tests.routes.{topic.name}").populate(lab, secret, lab.ordinary)
    lab.work()
    user = lab.user("fuzzer", *Role.values)
    secret.case.team.add(user)
    # The lowest ids are the ones that get tried, and this token must not be revoked.
    return [accounts.create_token(actor=None, user=user, name="Fuzzing") for _ in range(5)][-1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("st", type=Path)
    parser.add_argument("--examples", type=int, default=25, help="for each operation")
    options, more = parser.parse_known_args()
    home = new_home()
    use_home(home)
    with database():
        token = populate()
        with RunningSite(home=home, SAMEBATCH_WORKERS="1") as site:
            command = [
                options.st.resolve(),
                "run",
                f"{site.address}api/v1/schema/",
                f"--max-examples={options.examples}",
            ]
            command += ["--checks=not_a_server_error", "--phases=fuzzing", "--seed=1", "--no-shrink", "--warnings=off"]
            command += ["--suppress-health-check=all", "--request-timeout=120", "--max-redirects=0", "--no-color"]
            command += ["--generation-with-security-parameters=false", "-H", f"Authorization: Token {token}", *more]
            hooks = {"SCHEMATHESIS_HOOKS": str(Path(__file__).with_name("fuzzing_hooks.py"))}
            status = subprocess.run(command, cwd=home.parent, env=os.environ | hooks).returncode
        log = site.log.read_text()
    # A job that crashes gives no 500. Django logs a request that it refuses as too large as an error, too.
    if crashed := re.search(r" ERROR (?!django\.security)", log):
        print(f"The site's log:\n{log}")
    sys.exit(status or int(bool(crashed)))


if __name__ == "__main__":
    main()

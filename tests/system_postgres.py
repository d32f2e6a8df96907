"""Run pytest, with the arguments given, on the system's oldest PostgreSQL in a throw-away folder."""

import os
import subprocess
import sys
from pathlib import Path

import psycopg

from tests.outside import outside_server


def main():
    if not any(Path("/usr/lib/postgresql").glob("1[5-9]/bin/initdb")):
        return "There is no PostgreSQL 15 or later in /usr/lib/postgresql. On Debian: apt-get install postgresql"
    with outside_server() as server:
        # A superuser, because the tests make roles, and clear tables that refuse to be cleared.
        url = f"postgresql://postgres@{str(server.folder).replace('/', '%2F')}/postgres"
        with psycopg.connect(url) as database:
            print(database.execute("SELECT version()").fetchone()[0], flush=True)
        tests = subprocess.run([sys.executable, "-m", "pytest", *sys.argv[1:]], env=os.environ | {"DATABASE_URL": url})
    return tests.returncode


if __name__ == "__main__":
    sys.exit(main())

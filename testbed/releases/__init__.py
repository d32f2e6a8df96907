"""What each release stored and offered, as it is kept in tests/releases/kept/."""

import gzip
import json
from dataclasses import dataclass
from pathlib import Path

KEPT = Path(__file__).resolve().parents[2] / "tests" / "releases" / "kept"


@dataclass(frozen=True)
class Release:
    folder: Path

    def __str__(self):
        return self.folder.name

    @property
    def backup(self):
        return self.folder / "backup.zip"

    @property
    def dump(self):
        return self.folder / "database.sql.gz"

    @property
    def inputs(self):
        return self.folder / "inputs.zip"

    @property
    def bundles(self):
        return sorted((self.folder / "bundles").glob("*.zip"))

    def bundle(self, name):
        return self.folder / "bundles" / f"{name}.zip"

    def read(self, name):
        data = (self.folder / name).read_bytes()
        return json.loads(gzip.decompress(data) if name.endswith(".gz") else data)

    def write(self, name, content):
        data = json.dumps(content, indent=1, sort_keys=True).encode() + b"\n"
        (self.folder / name).write_bytes(gzip.compress(data, mtime=0) if name.endswith(".gz") else data)


RELEASES = [Release(folder) for folder in sorted(KEPT.glob("*/"))]

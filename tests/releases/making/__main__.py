import sys
from pathlib import Path

import samebatch
from samebatch.cli.site import database
from testbed.releases import Release

assert Path(samebatch.__file__).is_relative_to(Path.cwd()), "Another Samebatch than the release's was imported."
with database():
    from tests.releases.making.keeping import keep

    keep(Release(Path(sys.argv[1])))

import os

from testbed.homes import new_home

os.environ["SAMEBATCH_HOME"] = str(new_home())

from samebatch.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Otherwise every test client would index all static files.
WHITENOISE_AUTOREFRESH = True
# This database is thrown away, so a commit need not wait for the disk.
_options = DATABASES["default"].setdefault("OPTIONS", {})  # noqa: F405
_options["options"] = f"{_options.get('options', '')} -c synchronous_commit=off"

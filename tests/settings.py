import os

from tests.homes import new_home

os.environ["SAMEBATCH_HOME"] = str(new_home())

from samebatch.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Otherwise every test client would index all static files.
WHITENOISE_AUTOREFRESH = True

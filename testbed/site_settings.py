"""The settings of a site at which tests sign in dozens of times. A real password's hash takes half a second."""

from samebatch.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

"""The settings for OpenID Connect, from the environment."""

import os
from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

PREFIX = "SAMEBATCH_OIDC_"
ROLES = ("officer", "analyst", "reviewer", "auditor", "admin")
LOOPBACK = ("127.0.0.1", "localhost", "::1")


def provider() -> dict[str, Any] | None:
    if not (issuer := _setting("ISSUER")):
        return None
    try:
        url = urlsplit(issuer)
        usable = url.scheme == "https" or (url.scheme == "http" and url.hostname in LOOPBACK)
        usable = usable and bool(url.hostname) and url.port != 0 and not (url.query or url.fragment or url.username)
    except ValueError:
        usable = False
    if not usable:
        raise ImproperlyConfigured(f"{PREFIX}ISSUER must look like https://HOST/PATH, as the provider names itself.")
    if missing := [PREFIX + name for name in ("CLIENT_ID", "CLIENT_SECRET", "ROLES") if not _setting(name)]:
        raise ImproperlyConfigured(f"{PREFIX}ISSUER needs {' and '.join(missing)} too.")
    if not (find_spec("authlib") and find_spec("requests")):
        raise ImproperlyConfigured(f"{PREFIX}ISSUER needs the oidc extra: install Samebatch as samebatch[oidc].")
    return {
        "issuer": issuer,
        "client_id": _setting("CLIENT_ID"),
        "client_secret": _setting("CLIENT_SECRET"),
        "roles": _roles(_setting("ROLES")),
        "groups_claim": _setting("GROUPS_CLAIM") or "groups",
        "scopes": " ".join(
            dict.fromkeys(["openid", *(_setting("SCOPES") or "profile email").replace(",", " ").split()])
        ),
    }


def _setting(name: str) -> str:
    return os.environ.get(PREFIX + name, "").strip()


def _roles(text: str) -> list[tuple[str, str]]:
    """Each role with a group that gives it. A directory's groups hold commas and equals signs."""
    pairs = []
    for entry in filter(str.strip, text.split(";")):
        role, _, group = (part.strip() for part in entry.partition("="))
        run_on = any(f",{other}=" in group.lower().replace(" ", "") for other in ROLES)
        if role.lower() not in ROLES or not group or run_on:
            raise ImproperlyConfigured(
                f"{PREFIX}ROLES: cannot read {entry.strip()!r}. Write ROLE=GROUP;ROLE=GROUP, with the roles "
                f"{', '.join(ROLES)}."
            )
        pairs.append((role.lower(), group))
    return pairs

"""Settings that come from environment variables, checked where they are read."""

import codecs
import os
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import dj_database_url
from django.core.exceptions import ImproperlyConfigured


def legacy_encoding() -> str:
    name = os.environ.get("SAMEBATCH_LEGACY_ENCODING") or "cp1252"
    try:
        return codecs.lookup(name).name
    except LookupError:
        raise ImproperlyConfigured(f"SAMEBATCH_LEGACY_ENCODING: {name!r} is no code page. Try cp1250.") from None


def time_zone() -> str:
    name = os.environ.get("SAMEBATCH_TIME_ZONE") or "UTC"
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ImproperlyConfigured(f"SAMEBATCH_TIME_ZONE: {name!r} is no time zone. Try Europe/Helsinki.") from None


def whole_number(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise ImproperlyConfigured(f"{name}: {text!r} is not a whole number from 1 up.")
    return int(text)


def allowed_hosts() -> list[str]:
    named = [host.strip() for host in os.environ.get("SAMEBATCH_ALLOWED_HOSTS", "").split(",")]
    return ["127.0.0.1", "localhost", "[::1]", *filter(None, named)]


def outside_database() -> dict[str, Any] | None:
    url = os.environ.get("DATABASE_URL")
    if not url:
        return None
    try:
        database = dict(dj_database_url.parse(url))
    except ValueError:
        database = {}
    if database.get("ENGINE") != "django.db.backends.postgresql":
        # The URL may hold a password, so the message does not repeat it.
        raise ImproperlyConfigured("DATABASE_URL must look like postgresql://USER:PASSWORD@HOST:PORT/NAME.")
    return database | {"ENGINE": "casework.database"}

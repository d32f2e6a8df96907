"""Settings that come from environment variables, checked where they are read."""

import codecs
import os
import re
from collections.abc import Iterator
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import dj_database_url
from django.conf.locale import LANG_INFO
from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.core.validators import EmailValidator
from django.http.request import split_domain_port
from django.utils.translation import to_locale

PREFIX = "SAMEBATCH_"
SETTINGS = (
    *("HOME", "SITE_URL", "ALLOWED_HOSTS", "WORKERS", "WEB_PROCESSES", "REQUESTS_PER_MINUTE", "DEBUG"),
    *("TIME_ZONE", "LANGUAGE", "LEGACY_ENCODING", "IDLE_MINUTES", "SESSION_HOURS", "EMAIL_URL", "EMAIL_FROM"),
    *("EVIDENCE_FOLDER", "S3_URL", "S3_ACCESS_KEY", "S3_SECRET_KEY", "S3_REGION", "VERIFY_DAYS"),
    *("OIDC_ISSUER", "OIDC_CLIENT_ID", "OIDC_CLIENT_SECRET", "OIDC_ROLES", "OIDC_GROUPS_CLAIM", "OIDC_SCOPES"),
)
MAIL_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}
# A machine that loses the database must notice within a minute. None of these is sent: a pooler would refuse it.
CONNECTION_OPTIONS = {
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}


def misspelt() -> Iterator[tuple[str, str]]:
    """Variables that are nearly settings, each with the setting that it is near."""
    meanings = {name: PREFIX + name for name in SETTINGS} | {"DATABASE_URL": "DATABASE_URL"}
    for name in sorted(os.environ):
        if name.startswith(PREFIX) and name.removeprefix(PREFIX) not in SETTINGS:
            for near in get_close_matches(name.removeprefix(PREFIX), meanings, 1, 0.75):
                yield name, meanings[near]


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


def language(translations: Path) -> str:
    code = (os.environ.get("SAMEBATCH_LANGUAGE") or "en-gb").lower().replace("_", "-")
    if re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]{2,8})*", code) and (
        code in LANG_INFO or code.split("-")[0] in LANG_INFO or (translations / to_locale(code)).is_dir()
    ):
        return code
    raise ImproperlyConfigured(f"SAMEBATCH_LANGUAGE: {code!r} is no language code. Try fi or pt-br.")


def whole_number(name: str, default: int, least: int = 1) -> int:
    text = os.environ.get(name) or str(default)
    if not re.fullmatch("[0-9]{1,9}", text) or int(text) < least:
        raise ImproperlyConfigured(f"{name}: {text!r} is not a whole number from {least} up.")
    return int(text)


def site_url() -> str:
    """The address that people use, without a final slash; "" if none is set."""
    example = "https://samebatch.example.org"
    url = _url("SAMEBATCH_SITE_URL", ("http", "https"), example)
    if url and (url.path.strip("/") or url.username):
        raise ImproperlyConfigured(f"SAMEBATCH_SITE_URL must name a host and no path, as {example} does.")
    return f"{url.scheme}://{url.netloc.lower()}" if url else ""


def allowed_hosts() -> list[str]:
    named = [host.strip() for host in os.environ.get("SAMEBATCH_ALLOWED_HOSTS", "").split(",") if host.strip()]
    for host in named:
        if host != "*" and split_domain_port(host) != (host.lower().removesuffix("."), ""):
            raise ImproperlyConfigured(f"SAMEBATCH_ALLOWED_HOSTS: {host!r} is no host name. Give no scheme or port.")
    public, _ = split_domain_port(urlsplit(site_url()).netloc)
    return ["127.0.0.1", "localhost", "[::1]", *named, *filter(None, [public])]


def email() -> dict[str, Any]:
    """Django's settings for mail. Without a mail server, nothing is sent anywhere."""
    url = _url("SAMEBATCH_EMAIL_URL", tuple(MAIL_PORTS), "smtp+tls://USER:PASSWORD@HOST:587")
    if url is None:
        return {"EMAIL_BACKEND": "django.core.mail.backends.dummy.EmailBackend"}
    sender = os.environ.get("SAMEBATCH_EMAIL_FROM", "")
    try:
        EmailValidator("invalid")(sender)
    except ValidationError:
        raise ImproperlyConfigured(
            f"SAMEBATCH_EMAIL_FROM: {sender!r} is no email address, and SAMEBATCH_EMAIL_URL needs one to send from."
        ) from None
    if not site_url():
        raise ImproperlyConfigured("SAMEBATCH_EMAIL_URL needs SAMEBATCH_SITE_URL too, for the links in the messages.")
    return {
        "EMAIL_HOST": url.hostname,
        "EMAIL_PORT": url.port or MAIL_PORTS[url.scheme],
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_TLS": url.scheme == "smtp+tls",
        "EMAIL_USE_SSL": url.scheme == "smtps",
        "EMAIL_TIMEOUT": 10,
        "DEFAULT_FROM_EMAIL": sender,
    }


def evidence_storage(home: Path) -> dict[str, Any]:
    example = "https://HOST/BUCKET or https://HOST/BUCKET/FOLDER"
    url, folder = _url("SAMEBATCH_S3_URL", ("http", "https"), example), os.environ.get("SAMEBATCH_EVIDENCE_FOLDER")
    if url is None:
        # It is never made here: an empty folder in the place of a share that is not mounted would split the evidence.
        if folder and not (Path(folder).is_absolute() and os.access(f"{folder}/.", os.W_OK | os.X_OK)):
            raise ImproperlyConfigured(
                f"SAMEBATCH_EVIDENCE_FOLDER: {folder!r} is not the full path of a folder that Samebatch can write to."
            )
        location = Path(folder) if folder else home / "evidence"
        return {"BACKEND": "casework.files.storage.DurableStorage", "OPTIONS": {"location": location}}
    if folder:
        raise ImproperlyConfigured("Set SAMEBATCH_S3_URL or SAMEBATCH_EVIDENCE_FOLDER, not both.")
    bucket, _, prefix = url.path.strip("/").partition("/")
    if not bucket or url.username:
        raise ImproperlyConfigured(f"SAMEBATCH_S3_URL must look like {example}.")
    keys = {name: os.environ.get(f"SAMEBATCH_S3_{name.upper()}") for name in ("access_key", "secret_key")}
    if not all(keys.values()):
        raise ImproperlyConfigured("SAMEBATCH_S3_URL needs SAMEBATCH_S3_ACCESS_KEY and SAMEBATCH_S3_SECRET_KEY too.")
    if not (find_spec("storages") and find_spec("boto3")):
        raise ImproperlyConfigured("SAMEBATCH_S3_URL needs the s3 extra: install Samebatch as samebatch[s3].")
    region = os.environ.get("SAMEBATCH_S3_REGION") or "us-east-1"
    if not re.fullmatch("[A-Za-z0-9][A-Za-z0-9-]*", region):
        raise ImproperlyConfigured(f"SAMEBATCH_S3_REGION: {region!r} is no region. Try eu-north-1.")
    where = {"endpoint_url": f"{url.scheme}://{url.netloc}", "bucket_name": bucket, "location": prefix}
    return {"BACKEND": "casework.files.bucket.BucketStorage", "OPTIONS": {**where, **keys, "region_name": region}}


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
    if not database.get("NAME"):
        raise ImproperlyConfigured("DATABASE_URL must end with the database's name.")
    given: Any = database.get("OPTIONS", {})
    return database | {"ENGINE": "casework.trail.backend", "OPTIONS": CONNECTION_OPTIONS | given}


def _url(name: str, schemes: tuple[str, ...], example: str) -> SplitResult | None:
    if not os.environ.get(name):
        return None
    try:
        url = urlsplit(os.environ[name].strip())
        host = (url.hostname or "").encode("ascii").decode()
        if url.scheme in schemes and re.fullmatch(r"[\w.:-]+", host) and url.port != 0 and not url.query + url.fragment:
            return url
    except ValueError:
        pass
    raise ImproperlyConfigured(f"{name} must look like {example}.")

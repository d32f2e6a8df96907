"""Storage for evidence in an S3 bucket. It talks to the configured endpoint alone, with the configured keys alone."""

import base64
import errno
import hashlib
import os
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import boto3
import botocore.session
from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.credentials import CredentialResolver
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage
from storages.utils import safe_join

from casework.files.storage import CHUNK, StoreAway


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except ClientError as error:
        code = error.response["Error"].get("Code", "")
        if code in ("NoSuchKey", "404"):
            raise FileNotFoundError(errno.ENOENT, "It is not in the bucket") from error
        reason = error.response["Error"].get("Message", "")
        raise StoreAway(errno.EIO, f"The S3 server answered {code} ({reason})") from error
    except (BotoCoreError, Boto3Error) as error:
        raise StoreAway(errno.EIO, f"The S3 server cannot be reached ({type(error).__name__})") from error


def _add_checksum(params: dict[str, Any], **event: Any) -> None:
    """A bucket with object lock refuses an upload without a checksum. This is the one that every S3 server knows."""
    body, digest = params["body"], hashlib.md5(usedforsecurity=False)
    start = body.tell()
    while chunk := body.read(CHUNK):
        digest.update(chunk)
    body.seek(start)
    params["headers"]["Content-MD5"] = base64.b64encode(digest.digest()).decode()


class BucketStorage(S3Storage):
    """It fails as a folder would, with an OSError."""

    def __init__(self, **options: Any) -> None:
        client = Config(
            s3={"addressing_style": "path"},
            signature_version="s3v4",
            proxies={},
            defaults_mode="legacy",
            connect_timeout=5,
            read_timeout=60,
            retries={"mode": "standard", "total_max_attempts": 2},
            # Not every S3 server knows the newer checksums, and each file is checked against its SHA-256 when read.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        super().__init__(**options, client_config=client, transfer_config=TransferConfig(use_threads=False))
        os.register_at_fork(after_in_child=self._forget_connections)

    def __str__(self) -> str:
        return f"{self.endpoint_url}/{self.bucket_name}/{self.location}"

    def _forget_connections(self) -> None:
        self._connections, self._bucket = threading.local(), None

    def _create_session(self) -> boto3.Session:
        # Left to itself, boto3 reads profiles from the user's folder and asks a cloud's metadata service for keys.
        os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
        unread = dict.fromkeys(("config_file", "credentials_file"), (None, None, os.devnull, None))
        core = botocore.session.Session(session_vars={"profile": (None, None, None, None), **unread})
        core.register_component("credential_provider", CredentialResolver([]))
        for upload in ("PutObject", "UploadPart"):
            core.register(f"before-call.s3.{upload}", _add_checksum)
        return boto3.Session(self.access_key, self.secret_key, botocore_session=core)

    def check(self) -> None:
        try:
            with _as_os_errors():
                self.connection.meta.client.head_bucket(Bucket=self.bucket_name)
        except FileNotFoundError:
            raise StoreAway(errno.EIO, "The S3 server has no such bucket") from None

    def stream(self, name: str) -> Iterator[bytes]:
        with _as_os_errors():
            answer = self.connection.meta.client.get_object(Bucket=self.bucket_name, Key=safe_join(self.location, name))
            with closing(answer["Body"]) as body:
                yield from body.iter_chunks(CHUNK)

    def exists(self, name: str) -> bool:
        with _as_os_errors():
            return super().exists(name)

    def listdir(self, name: str) -> tuple[list[str], list[str]]:
        with _as_os_errors():
            return super().listdir(name)

    def delete(self, name: str) -> None:
        with _as_os_errors():
            super().delete(name)

    def _open(self, name: str, mode: str = "rb") -> File:
        with _as_os_errors():
            stored = super()._open(name, mode)
            stored.seek(0)  # Fetches it now, where a failure is still translated.
            return stored

    def _save(self, name: str, content: File) -> str:
        with _as_os_errors():
            return super()._save(name, content)

    def get_default_settings(self) -> dict[str, Any]:
        return super().get_default_settings() | {"session_profile": None, "max_memory_size": 8 * CHUNK}

    def get_object_parameters(self, name: str) -> dict[str, str]:
        return {"ContentType": "application/octet-stream"}

"""Backups in age's format, encrypted to public keys, so that the server that writes one cannot read it."""

import codecs
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import pyrage

from chemometrics.errors import InputError

START = b"age-encryption.org/"
ARMOURED = b"-----BEGIN AGE ENCRYPTED FILE"
PRIVATE = ("AGE-SECRET-KEY-", "PRIVATE KEY-----")
PUBLIC = ("age1", "ssh-")
LARGEST_KEY_FILE = 2**16


class Unreadable(InputError):
    """It is damaged, or for another key."""


@dataclass(frozen=True)
class Recipient:
    text: str
    key: Any


def new_identity(path: Path) -> str:
    """Write a private key as `age-keygen` does, and return its public key."""
    identity = pyrage.x25519.Identity.generate()
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(f"# public key: {identity.to_public()}\n{identity}\n")
        file.flush()
        os.fsync(file.fileno())
    return str(identity.to_public())


def recipients(given: str) -> list[Recipient]:
    """From a public key, or the name of a file with one on each line. No message repeats what may be a secret."""
    text = given
    if not _is_private(given) and (os.path.exists(given) or not given.strip().lower().startswith(PUBLIC)):  # noqa: PTH110
        text = _text_of(given)
    if _is_private(text):
        raise InputError("That is a private key, which belongs on another machine. Give its public key: age1…")
    if not (lines := _lines(text)):
        raise InputError(f"{given} holds no public key.")
    return [_recipient(line) for line in lines]


def identities(file: str) -> list[Any]:
    if _is_private(file):
        raise InputError("Give --identity the name of the key's file, not the key itself.")
    text = _text_of(file)
    if text.encode().startswith((START, ARMOURED)):
        raise InputError(f"{file} is itself encrypted. Open it first, as in: --identity <(age -d FILE)")
    with suppress(pyrage.IdentityError):
        if PRIVATE[1] in text:
            return [pyrage.ssh.Identity.from_buffer(text.encode())]
        if lines := _lines(text):
            return [pyrage.x25519.Identity.from_str(line) for line in lines]
    raise InputError(f"{file} holds no usable private key: AGE-SECRET-KEY-1…, or an SSH key without a passphrase.")


def is_encrypted(file: IO[bytes]) -> bool:
    start = file.read(len(START))
    file.seek(0)
    return start == START


@contextmanager
def encrypting(write: Callable[[bytes], object], to: Sequence[Recipient]) -> Iterator[IO[bytes]]:
    """What is written to the file that this yields goes on to `write`, encrypted. Nothing plain touches a disk."""
    reading, writing = os.pipe()
    target = _Watched(write)

    def encrypt() -> None:
        with os.fdopen(reading, "rb") as plain:
            try:
                pyrage.encrypt_io(plain, target, [recipient.key for recipient in to])
            except Exception as error:
                target.error = target.error or error

    thread = threading.Thread(target=encrypt)
    thread.start()
    try:
        with os.fdopen(writing, "wb") as pipe:
            yield pipe
    except BrokenPipeError:
        if target.error is None:
            raise
    finally:
        thread.join()
    if target.error:
        raise target.error


def decrypt(source: IO[bytes], write: Callable[[bytes], object], keys: Sequence[Any]) -> None:
    """What was written is to be trusted only if this returns."""
    target = _Watched(write)
    try:
        pyrage.decrypt_io(source, target, list(keys))
    except (pyrage.DecryptError, OSError) as error:
        if target.error is None and "matching keys" in str(error):
            raise Unreadable("It was not encrypted to the key that was given. Try another --identity.") from error
        if target.error is None:
            raise Unreadable("The backup is damaged: it cannot be decrypted to its end. Use another copy.") from error
    if target.error:
        raise target.error


class _Watched:
    """pyrage passes over an error in its last write, and words the others as its own."""

    def __init__(self, write: Callable[[bytes], object]) -> None:
        self._write = write
        self.error: BaseException | None = None

    def write(self, data: bytes) -> int:
        try:
            self._write(data)
        except BaseException as error:
            self.error = self.error or error
            raise
        return len(data)

    def flush(self) -> None:
        pass


def _recipient(line: str) -> Recipient:
    try:
        if line.startswith("ssh-"):
            return Recipient(" ".join(line.split()[:2]), pyrage.ssh.Recipient.from_str(line))
        return Recipient(line.lower(), pyrage.x25519.Recipient.from_str(line.lower()))
    except pyrage.RecipientError:
        raise InputError(
            "A public key is mistyped or of another kind. One for age starts with age1, and has 62 characters; "
            "ssh-ed25519 and ssh-rsa will do too."
        ) from None


def _is_private(text: str) -> bool:
    return any(sign in text.upper() for sign in PRIVATE)


def _text_of(file: str) -> str:
    """PowerShell saves `age-keygen > key.txt` as UTF-16."""
    try:
        with Path(file).open("rb") as opened:
            data = opened.read(LARGEST_KEY_FILE + 1)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}.") from error
    if len(data) > LARGEST_KEY_FILE:
        raise InputError(f"{file} is too large to be a file of keys.")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return "\n".join(data.decode("utf-16" if wide else "utf-8-sig", "replace").strip().splitlines()) + "\n"


def _lines(text: str) -> list[str]:
    return [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")]

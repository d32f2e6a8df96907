"""A bound on how much a library may read, for libraries that believe whatever a header says."""

import io
from typing import IO

from chemometrics.errors import InputError


class Rationed(io.BufferedIOBase):
    """A seekable stream that raises `InputError(refusal)` in place of giving more than `left` bytes in all."""

    def __init__(self, stream: IO[bytes], left: float, refusal: str) -> None:
        self.left = left
        self._stream, self._refusal = stream, refusal
        self._size = stream.seek(0, io.SEEK_END)
        stream.seek(0)

    def read(self, size: int | None = -1) -> bytes:
        rest = max(self._size - self._stream.tell(), 0)
        # Asking a file for gigabytes that it lacks would allocate them first.
        size = rest if size is None or size < 0 else min(size, rest)
        self.left -= size
        if self.left < 0:
            raise InputError(self._refusal)
        return self._stream.read(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._stream.seek(offset, whence)

    def tell(self) -> int:
        return self._stream.tell()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

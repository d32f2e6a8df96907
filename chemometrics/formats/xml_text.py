"""The bytes of an XML run on their way to the parser: counted, and mended where converters copy names in raw."""

import codecs
import re
from typing import IO

from chemometrics.errors import InputError
from chemometrics.formats.text import marked_encoding

MAX_TAGS_IN_A_ROW = 500_000
_DECLARED = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w-]+)")
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r"))
# A question mark is at home in a name, and spoils a number or binary data, as a control character there should.
_TO_MARKS = bytes.maketrans(_CONTROLS, b"?" * len(_CONTROLS))
_TO_ASCII = _TO_MARKS[:128] + b"?" * 128
_BARE_AMPERSAND = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos|#[0-9]+|#x[0-9A-Fa-f]+);)")
_UNFINISHED = re.compile(rb"(?:&[#\w]{0,10}|[\xc0-\xff][\x80-\xbf]{0,2})\Z")

codecs.register_error(
    "samebatch-cp1252",
    lambda error: (error.object[error.start : error.end].decode("cp1252", "replace"), error.end),  # type: ignore[attr-defined]
)


class XmlText:
    """Elements stay in memory until a wanted one ends, and each takes many times the room of its text."""

    def __init__(self, stream: IO[bytes], format: str, head: bytes) -> None:
        self._stream, self._format, self._held = stream, format, b""
        self.tags, self.mended = 0, False
        self._bytewise = marked_encoding(head) in (None, "utf-8")
        declared = _DECLARED.search(head[:200])
        self._ascii = declared is not None and declared[1].lower().endswith(b"ascii") and not marked_encoding(head)
        self._utf8 = declared is None or declared[1].lower() in (b"utf-8", b"utf8")

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        self.tags += data.count(b"<")
        if self.tags > MAX_TAGS_IN_A_ROW:
            raise InputError(
                f"The {self._format} file is damaged: over {MAX_TAGS_IN_A_ROW:,} XML tags in a row hold no spectrum."
            )
        if not self._bytewise:
            return data
        unfinished = _UNFINISHED.search(data[-12:]) if len(data) > 12 else None
        cut = len(data) - (len(unfinished[0]) if unfinished else 0)
        given, self._held = self._held + data[:cut], data[cut:]
        text = given.translate(_TO_ASCII if self._ascii else _TO_MARKS)
        if b"&" in text:
            text = _BARE_AMPERSAND.sub(b"&amp;", text)
        if self._utf8 and not text.isascii():
            text = text.decode("utf-8", "samebatch-cp1252").encode()
        self.mended |= text != given
        return text

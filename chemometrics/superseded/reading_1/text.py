"""Decoding of text files, for runs and tables alike."""

import codecs

from chemometrics.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that the zero bytes of unmarked UTF-16 give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:64:2], data[1:64:2]
    if len(odd) >= 4:
        if 0 not in even and odd.count(0) > len(odd) / 2:
            return "utf-16-le"
        if 0 not in odd and even.count(0) > len(even) / 2:
            return "utf-16-be"
    return None


def decode_head(head: bytes) -> str:
    """Enough of a decoding to recognise a format by."""
    return head.decode(marked_encoding(head) or "utf-8", "replace").lstrip("\ufeff")


def decode(data: bytes, legacy_encoding: str = "cp1252") -> str:
    """Text by its byte-order mark, else as UTF-8, else in the legacy code page."""
    marked = marked_encoding(data)
    encodings = [marked] if marked else ["utf-8", legacy_encoding]
    for encoding in encodings:
        try:
            return data.decode(encoding).lstrip("\ufeff")
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(f"The code page {encoding!r} is unknown.") from None
    raise InputError(f"The text is not valid {' or '.join(encodings)}: it is truncated or in another encoding.")

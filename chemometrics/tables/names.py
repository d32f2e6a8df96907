"""When two spellings are the same name."""

import re
import unicodedata

_DASHES = str.maketrans("‐‑‒–—−’′", "------''")
_SPACING = re.compile(r"[\s_\u200b\ufeff]+")
_PUNCTUATION = re.compile(r"[-.:*()\[\]/]+")


def name_key(name: str) -> str:
    """Ignores case and spacing only, because punctuation tells compounds apart: (+)- and (-)-, 1,2- and 12-."""
    return _SPACING.sub("", unicodedata.normalize("NFKC", name).casefold().translate(_DASHES))


def heading_key(heading: str) -> str:
    """Ignores punctuation too, so that "RT (min)" is `rt_min`."""
    return _PUNCTUATION.sub("", name_key(heading))

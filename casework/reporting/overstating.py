"""Wording that gives the probability of a proposition, which no analysis can. It is looked for in English."""

import re

_SURE = r"(?:certain|sure|confiden|probab|likel|unlikel|chance|odds|risk)\w*"
_SHARE = r"(?:\d[\d.,]*\s*(?:%|per\s?cent)|(?:1|one) (?:chance )?in (?:a |one )?(?:\d|ten|hundred|thousand|[mb]illion))"
_CLAIM = (
    r"(?:(?:same|common|single|one|different|another|other|separate) (?:\w+ )?(?:batch|source|origin|supplier|lab|lot)"
    r"|linked|connected|related|guilt|originate|c[oa]mes? from|belong|contain)"
)
_ALWAYS = re.compile(
    rf"{_SHARE}(?:\W+\w+){{0,4}}?\W+{_SURE}|{_SURE}(?:\W+\w+){{0,12}}?\W+{_SHARE}"
    r"|beyond (?:\w+ ){0,2}doubt|(?:no|without(?: a| any)?) doubt|undoubted|(?:scientific|practical|virtual) certainty"
    r"|(?:it is|it's|i am|i'm|we are) (?:\w+ ){0,2}(?:certain|sure|convinced)\b",
    re.IGNORECASE,
)
_OF_CLAIM = re.compile(
    r"\b(?:probab\w+|(?:un)?likely|likelihood(?! ratio)|chances?|odds|certain(?:ly|ty)|definite(?:ly)?"
    r"|conclusive(?:ly)?|prov(?:es?|ed|en)|proof|must|cannot have|impossible)\b",
    re.IGNORECASE,
)
# The findings may be more probable *if* a proposition holds, and anyone may say what does not follow.
_PROPER = re.compile(
    r"\b(?:more|less|as|equally) (?:probable|likely),? (?:to (?:be (?:seen|observed|obtained)|occur) )?"
    r"(?:if|given|under|when)\b"
    r"|\b(?:not|no|never|neither|nor)\b(?: \w+){0,3} (?:prov(?:es?|ed|en)|proof|probability|conclusive)\b",
    re.IGNORECASE,
)
# In any language, a figure this near to 100 % is a claim of certainty, unless it is an amount.
_NEARLY_ALL = re.compile(r"(?<![\d.,])(?:99(?:[.,]\d+)?|100)\s*%")
_AMOUNT = re.compile(r"pur[ei]|content|w/w|by (?:weight|mass)|grade|recover|ethanol|helium", re.IGNORECASE)


def overstatements(text: str) -> list[str]:
    """The sentences that say how probable or how certain a proposition is. Anyone may ask it."""
    sentences = (" ".join(part.split()) for part in re.split(r"(?<=[.!?])\s+(?=\D)|\n\s*\n", text))
    return [sentence for sentence in sentences if not sentence.endswith("?") and _overstates(sentence)]


def _overstates(sentence: str) -> bool:
    rest = _PROPER.sub(" ", re.sub(r"(?i)\d+\s*% (?:confidence|credible) interval", " ", sentence))
    of_claim = _OF_CLAIM.search(rest) and re.search(_CLAIM, rest, re.IGNORECASE)
    return bool(of_claim or _ALWAYS.search(rest) or (_NEARLY_ALL.search(rest) and not _AMOUNT.search(rest)))

"""The names by which an erased case may stand in text that is not its own."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from pathlib import PurePath
from typing import Any

from django.db.models import Q, QuerySet

from casework.models import AuditEvent, Case, Item, Report, Run, Sample, Seizure
from casework.models.cases import name_parts

ERASED = "[erased]"
SHORTEST, SHORTEST_NUMBER, SHORTEST_WORD = 3, 5, 5
Name = tuple[str, ...]
NAMED: tuple[tuple[Any, str, tuple[str, ...]], ...] = (
    (Case, "pk", ("reference", "title")),
    (Seizure, "case", ("reference", "place", "seal")),
    (Sample, "seizure__case", ("reference", "known_source")),
    (Run, "sample__seizure__case", ("file_name", "name_in_file")),
    (Item, "seizure__case", ("number",)),
    (Report, "case", ("number",)),
)


class Names:
    """A name counts as whole words, in any letter case, unless another case's record bears it too."""

    def __init__(self, cases: Collection[int]) -> None:
        self._cases = list(cases)
        texts = {model: set(self._texts(model, path, fields)) for model, path, fields in NAMED}
        self._own = _telling(texts[Case])
        places = _telling(set(Seizure.objects.filter(case__in=cases).values_list("place", flat=True)))
        words = {(word,) for name in self._own for word in name if len(word) >= SHORTEST_WORD and word.isalpha()}
        self._names = (_telling({text for some in texts.values() for text in some}) - places) | self._own
        self._words = words | places
        self._lengths = sorted(set(map(len, self._names | self._words)), reverse=True)
        self._all_text = "\n".join(text for some in texts.values() for text in some).casefold()
        self._shared: dict[tuple[str, str], bool] = {}

    def without(self, value: Any) -> Any:
        """A text or JSON data, with each name replaced."""
        if isinstance(value, dict):
            return {key: self.without(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return [self.without(inner) for inner in value]
        if not isinstance(value, str) or not (spans := list(self._spans(text := unicodedata.normalize("NFC", value)))):
            return value
        for start, end in reversed(spans):
            text = text[:start] + ERASED + text[end:]
        return text

    def are_in(self, text: str, *, loosely: bool = False) -> bool:
        """`loosely`, a seizure's place is enough, or a single long word of the case's title."""
        return any(self._spans(unicodedata.normalize("NFC", text), loosely))

    def found_only_by(self, term: str) -> bool:
        """Whether a search for this would have found the case, and no other."""
        term = term.strip()
        return len(term) >= SHORTEST and term.casefold() in self._all_text and not self._is_shared("icontains", term)

    def _texts(self, model: Any, path: str, fields: tuple[str, ...]) -> Iterator[str]:
        rows = model.objects.filter(**{f"{path}__in": self._cases}).order_by()
        for row in rows.values_list(*fields):
            yield from filter(None, row)
        if model is Run:
            yield from (PurePath(name).stem for name in rows.values_list("file_name", flat=True))
        about = AuditEvent.objects.filter(object_type=model._meta.label_lower, object_id__in=rows.values("pk"))
        for before in about.exclude(before={}).values_list("before", flat=True):
            yield from (before[field] for field in fields if before.get(field))

    def _spans(self, text: str, loosely: bool = False) -> Iterator[tuple[int, int]]:
        found = list(re.finditer(r"[^\W_]+", text))
        words, place = tuple(word[0].casefold() for word in found), 0
        while place < len(words):
            tried = (words[place : place + length] for length in self._lengths)
            if name := next((name for name in tried if self._tells(name, loosely)), ()):
                yield found[place].start(), found[place + len(name) - 1].end()
            place += len(name) or 1

    def _tells(self, name: Name, loosely: bool) -> bool:
        if name not in self._names and not (loosely and name in self._words):
            return False
        pattern = f"(^|[^[:alnum:]]){'[^[:alnum:]]+'.join(name)}($|[^[:alnum:]])"
        # A seizure that has left may still bear its old case's reference within its own.
        return not self._is_shared("iregex", pattern, among=1 if name in self._own else len(NAMED))

    def _is_shared(self, lookup: str, value: str, among: int = len(NAMED)) -> bool:
        def bearing(model: Any, path: str, fields: tuple[str, ...]) -> QuerySet:
            bears = Q(*((f"{field}__{lookup}", value) for field in fields), _connector=Q.OR)
            # A blank is no case's, and a run that was moved to the case has left a voided twin.
            bears &= Q(voided_at=None, sample__isnull=False) if model is Run else Q()
            return model.objects.filter(bears).exclude(**{f"{path}__in": self._cases})

        if (lookup, value) not in self._shared:
            self._shared[lookup, value] = any(bearing(*named).exists() for named in NAMED[:among])
        return self._shared[lookup, value]


def _telling(texts: Collection[str]) -> set[Name]:
    """A sample "1" or a seizure "2024" is named in any text at all."""
    names = {tuple(name_parts(text)) for text in texts}
    return {name for name in names if len(whole := "".join(name)) >= (SHORTEST_NUMBER if whole.isdigit() else SHORTEST)}

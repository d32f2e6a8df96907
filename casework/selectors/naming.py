"""Which case a typed reference means. Two agencies may use the same one."""

import re
from collections import defaultdict
from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.db.models.functions import Upper
from django.utils.translation import gettext as _

from casework.models import Case, User

WITH_AGENCY = re.compile(r"(.+?)\s*\((.+)\)")
PICKED = re.compile(r"(.+) #([0-9]{1,18})")


class CaseNames:
    """The cases in a person's sight that these texts may name, as `2026-1234` or `2026-1234 (Customs)`.

    Where that does not tell two apart, their ids do: `2026-1234 #17`.
    """

    def __init__(self, user: User, texts: Iterable[str]) -> None:
        self._by_reference: dict[str, list[Case]] = defaultdict(list)
        bare = {form for text in set(texts) for form in (text, text.rpartition(" #")[0]) if form}
        named = {name.upper() for text in bare for name, _agency in _readings(text)}
        cases: QuerySet[Case] = Case.objects.visible_to(user).select_related("merged_into")
        if len(named) < 100 and all(map(str.isascii, named)):
            cases = cases.alias(named=Upper("reference")).filter(named__in=named)
        for case in cases.iterator():
            if case.reference.upper() in named:
                self.add(case)

    def add(self, case: Case) -> None:
        self._by_reference[case.reference.upper()].append(case)

    def find(self, text: str, agency: str = "", seized_by: str = "") -> Case | None:
        """None if there is no such case. Raises ValidationError rather than guess."""
        if picked := PICKED.fullmatch(text.strip()[:400]):
            for reference, _agency in _readings(picked[1]):
                for case in self._by_reference.get(reference.upper(), ()):
                    if case.pk == int(picked[2]):
                        return case.living
        for reference, in_brackets in _readings(text):
            wanted = agency or in_brackets
            fitting = [
                case
                for case in self._by_reference.get(reference.upper(), ())
                if not wanted or case.agency.upper() == wanted.upper()
            ]
            if fitting:
                return _the_one(fitting, "" if wanted else seized_by).living
        return None

    def split(self, text: str, agency: str = "") -> tuple[str, str]:
        """The reference and agency of a new case. Brackets are part of a reference unless it has namesakes."""
        for reference, in_brackets in _readings(text)[1:]:
            if not agency and self._by_reference.get(reference.upper()):
                return reference, in_brackets
        return text.strip(), agency.strip()


def _readings(text: str) -> list[tuple[str, str]]:
    text = text.strip()
    bracketed = WITH_AGENCY.fullmatch(text[:400])
    return [(text, ""), *([(bracketed[1], bracketed[2].strip())] if bracketed else [])]


def _the_one(cases: list[Case], seized_by: str) -> Case:
    cases = [case for case in cases if not case.merged_into] or cases
    # Within one agency only a restricted case has a namesake, and it is the safer place.
    if len({case.agency.upper() for case in cases}) == 1:
        cases = [case for case in cases if case.restricted] or cases
    first = cases[0]
    if len(cases) > 1:
        names = [str(case) for case in cases]
        ways = [
            name if case.agency and names.count(name) == 1 else f"{name} #{case.pk}"
            for name, case in zip(names, cases, strict=True)
        ]
        choices = "; ".join(f"“{way}” ({case.title})" for way, case in zip(ways[:5], cases, strict=False))
        problem = _("“%(reference)s” is ambiguous: several cases have that reference. Write one of these: %(choices)s.")
        raise ValidationError(problem % {"reference": first.reference, "choices": choices})
    if first.agency and seized_by and first.agency.upper() != seized_by.upper():
        raise ValidationError(
            _(
                "“%(reference)s” is ambiguous: the case is %(theirs)s's, and the seizure %(yours)s's. "
                "Write “%(case)s” to add to that case, or “%(reference)s (%(yours)s)” for another."
            )
            % {"reference": first.reference, "theirs": first.agency, "yours": seized_by, "case": first}
        )
    return first

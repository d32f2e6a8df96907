"""Chains of linked samples, and the cases that they join. Only links whose two ends the user sees take part."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import chain
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import Exists, OuterRef, Q, QuerySet

from casework.database import prepared
from casework.models import Case, Sample, User
from chemometrics.arrays import Floats
from chemometrics.comparison import Group, groups
from profiling.models import LinkScore, MethodVersion, Profile, QualityFlag
from profiling.models.profiles import searchable
from profiling.selectors.links import standing_links, touching

NEWEST_LINKS = 20_000
LARGEST_BATCH = 500
LARGE_CASE = 1000
MOST_PARTNERS = 30
MOST_MAPPED = 1500


@dataclass(frozen=True)
class Batch:
    """`samples` are in the order in which they were seized. `cut_short` says that the batch goes on beyond them."""

    group: Group
    samples: list[Sample]
    cut_short: bool = False

    @property
    def cases(self) -> list[Case]:
        return list(dict.fromkeys(sample.case for sample in self.samples))

    @property
    def dates(self) -> list[date]:
        return [sample.seizure.seized_on for sample in self.samples if sample.seizure.seized_on]

    @property
    def holding_samples(self) -> list[Sample]:
        """Without any one of these the batch would fall apart."""
        return [sample for sample in self.samples if sample.pk in self.group.cut_members]

    @property
    def flagged(self) -> bool:
        return any(vars(sample)["flagged"] for sample in self.samples)


def visible_links(user: User) -> QuerySet[LinkScore]:
    return standing_links() & LinkScore.objects.visible_to(user)


def newest_groups(user: User) -> tuple[list[Group], bool]:
    """The groups, largest first, and whether there were more links than `NEWEST_LINKS` to build them from."""
    pairs = list(visible_links(user).values_list("first__sample", "second__sample")[:NEWEST_LINKS])
    return groups(pairs), len(pairs) == NEWEST_LINKS


def as_batches(user: User, found: Iterable[Group], *, cut_short: bool = False) -> list[Batch]:
    found = list(found)
    flags = QualityFlag.objects.filter(searchable("profile"), profile__sample=OuterRef("pk"), cleared_at=None)
    members = Sample.objects.visible_to(user).filter(pk__in=[member for group in found for member in group.members])
    samples = members.select_related("seizure__case").annotate(flagged=Exists(flags)).in_bulk()

    def by_date(sample: Sample) -> tuple[date, int]:
        return sample.seizure.seized_on or date.max, sample.pk

    return [Batch(group, sorted((samples[id_] for id_ in group.members), key=by_date), cut_short) for group in found]


def batch_of(user: User, sample: Sample) -> tuple[Batch, set[tuple[int, int]]] | None:
    """Follow links outwards from a sample. Returns its batch and the linked pairs in it, or None if it has no link."""
    members, frontier, cut_short = {sample.pk}, {sample.pk}, False
    pairs: set[tuple[int, int]] = set()
    while frontier:
        profiles = list(Profile.objects.filter(searchable(), sample__in=frontier).values_list("id", flat=True))
        links = visible_links(user).filter(Q(first__in=profiles) | Q(second__in=profiles)).order_by()
        pairs |= {(min(ends), max(ends)) for ends in links.values_list("first__sample", "second__sample")}
        reached = sorted({end for pair in pairs for end in pair} - members)
        frontier = set(reached[: LARGEST_BATCH - len(members)])
        cut_short |= len(frontier) < len(reached)
        members |= frontier
    pairs = {pair for pair in pairs if members.issuperset(pair)}
    return (as_batches(user, groups(sorted(pairs)), cut_short=cut_short)[0], pairs) if pairs else None


def case_links(user: User, case: Case | None = None) -> list[tuple[Case, Case, int]]:
    """Pairs of different cases and how many pairs of their samples are linked, most first; with `case`, it is first.

    For a case with very many profiles, such as a large import, only some of the newest linked cases are given.
    """
    if case is None:
        return _between_cases(user, _linked_pairs(_ends(visible_links(user))), None)
    return links_of_case(user, case)[0]


def links_of_case(user: User, case: Case) -> tuple[list[tuple[Case, Case, int]], bool]:
    """`case_links`, and whether the case `is_large`."""
    large = is_large(case)
    return _between_cases(user, _linked_pairs_of(user, case, large), case), large


def _between_cases(user: User, counts: dict[tuple[int, int], int], case: Case | None) -> list[tuple[Case, Case, int]]:
    """Those pairs whose two cases the user sees."""
    seen = prepared.fetch(lambda user, ids: Case.objects.visible_to(user).filter(pk__in=ids), user, set(chain(*counts)))
    cases = {one.pk: one for one in seen}
    return [
        (cases[other], cases[one], count) if cases[other] == case else (cases[one], cases[other], count)
        for (one, other), count in sorted(counts.items(), key=lambda item: (-item[1], item[0]))
        if one in cases and other in cases
    ]


def is_large(case: Case) -> bool:
    return bool(prepared.Rows(_profiles_in, [case.pk])[LARGE_CASE : LARGE_CASE + 1])


def _ends(links: QuerySet[LinkScore]) -> QuerySet[LinkScore, Any]:
    columns = ("first__sample__seizure__case", "first__sample", "second__sample__seizure__case", "second__sample")
    return links.values_list(*columns)[:NEWEST_LINKS]


def _linked_pairs(ends: Iterable[tuple[int, ...]]) -> dict[tuple[int, int], int]:
    sample_pairs = {tuple(sorted((row[:2], row[2:]))) for row in ends}
    return Counter((one[0], other[0]) for one, other in sample_pairs if one[0] != other[0])


def _linked_pairs_of(user: User, case: Case, large: bool) -> dict[tuple[int, int], int]:
    """A large case's links are counted from their other ends, where the profiles are few."""

    def links_of(profiles: list[int]) -> QuerySet[LinkScore, Any]:
        return _ends(standing_links().filter(touching(profiles)).order_by())

    def through(cases: list[int]) -> dict[tuple[int, int], int]:
        counts = _linked_pairs(prepared.fetch(links_of, prepared.Rows(_profiles_in, cases)[:NEWEST_LINKS]))
        return {pair: count for pair, count in counts.items() if case.pk in pair}

    if not large:
        return through([case.pk])
    newest = [pk for pk in prepared.fetch(_newest_cases, user) if pk != case.pk][:MOST_PARTNERS]
    counts = through(newest)
    if len(newest) < MOST_PARTNERS or 3 * len(counts) >= MOST_PARTNERS:
        return counts
    return through(_newest_partners(user, case))


def _newest_cases(user: User) -> QuerySet[Case, int]:
    return Case.objects.visible_to(user).values_list("id", flat=True)[: MOST_PARTNERS + 1]


def _profiles_in(cases: list[int]) -> QuerySet[Profile, int]:
    standing = Profile.objects.filter(searchable(), sample__seizure__case__in=cases)
    return standing.order_by().values_list("id", flat=True)


def _newest_partners(user: User, case: Case) -> list[int]:
    """The cases at the far end of the newest links that leave a case. This reads every link's two ends."""
    own, values = Profile.objects.filter(sample__seizure__case=case).order_by().values("id").query.sql_with_params()
    # Ordered by an expression, or PostgreSQL would walk all scores and not just those over the threshold.
    leaving = f"""WITH own AS MATERIALIZED ({own}) SELECT link.id FROM {LinkScore._meta.db_table} AS link
        LEFT JOIN own AS one ON one.id = first_id LEFT JOIN own AS other ON other.id = second_id
        WHERE linked AND (one.id IS NULL) <> (other.id IS NULL) ORDER BY -link.id LIMIT {10 * MOST_PARTNERS}"""
    with connection.cursor() as cursor:
        newest = [number for (number,) in cursor.execute(leaving, values).fetchall()]
    ends = ("first__sample__seizure__case", "second__sample__seizure__case")
    pairs = visible_links(user).filter(pk__in=newest).values_list(*ends)
    return list(dict.fromkeys(end for pair in pairs for end in pair if end != case.pk))[:MOST_PARTNERS]


def mapped_samples(user: User, version: MethodVersion, among: QuerySet[Sample]) -> tuple[list[Sample], Floats, float]:
    """The newest profiles' samples, their places on a map, and the share of the variation that the map shows."""
    profiles = Profile.objects.visible_to(user).filter(searchable(), version=version, sample__in=among.values("pk"))
    newest = list(profiles.select_related("sample__seizure__case").defer("extraction")[:MOST_MAPPED])
    areas = np.reshape([profile.areas for profile in newest], (len(newest), len(version.targets)))
    coordinates, shown = version.coordinates(version.features_of(areas))
    return [profile.sample for profile in newest if profile.sample], coordinates, shown

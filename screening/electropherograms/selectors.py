"""Reading peak tables, and finding the ladder for a run."""

from dataclasses import dataclass

from django.db.models import Q, QuerySet

from casework.database import prepared
from casework.models import Run, User
from chemometrics.electropherograms import Peak
from chemometrics.electropherograms.alleles import main_alleles
from screening.electropherograms.models import Kit, Ladder, PeakTable


def tables_for(user: User) -> QuerySet[PeakTable]:
    related = ("run__sample__seizure__case", "run__file", "kit", "ladder__run", "ladder__kit", "created_by")
    return PeakTable.objects.visible_to(user).select_related(*related).defer("centre_probabilities")


def listed_tables(user: User) -> QuerySet[PeakTable]:
    return tables_for(user).defer("peaks", "kit__loci", "ladder__loci", "ladder__kit__loci")


def awaiting_review(user: User) -> QuerySet[PeakTable]:
    return listed_tables(user).filter(state=PeakTable.State.UNREVIEWED).order_by("id")


def kit_choices() -> list[tuple[int, str]]:
    return prepared.fetch(lambda: Kit.objects.filter(retired_at=None).values_list("pk", "name"))


def ladders_for(run: Run) -> QuerySet[Ladder]:
    """Those that stand, and that all who see the run may see too: of no sample, or of the run's own case."""
    near = Q(run__sample=None) | Q(run__sample__seizure__case=run.case) if run.case else Q(run__sample=None)
    standing = PeakTable.objects.filter(state__in=(PeakTable.State.UNREVIEWED, PeakTable.State.ACCEPTED))
    return Ladder.objects.filter(near, run__in=standing.values("run")).select_related("run", "kit")


def ladder_in_sequence(run: Run, kit: Kit) -> Ladder | None:
    """The nearest by position, or else by the order of upload. Sizes drift, so another sequence's is never assumed."""

    def distance(ladder: Ladder) -> tuple[bool, int]:
        if run.position is None or ladder.run.position is None:
            return True, abs(ladder.run_id - run.pk)
        return False, abs(ladder.run.position - run.position)

    ladders = ladders_for(run).filter(kit=kit, run__sequence=run.sequence) if run.sequence else ()
    return min(ladders, key=distance, default=None)


@dataclass(frozen=True)
class Row:
    """A peak with its place in its table, from 0, and why it was set aside, if it was."""

    place: int
    peak: Peak
    set_aside: str


def rows_of(table: PeakTable) -> list[Row]:
    return [Row(place, peak, table.set_aside.get(str(place), "")) for place, peak in enumerate(table.found)]


@dataclass(frozen=True)
class Summary:
    """`peaks` are the probable ones of the sample's dyes, past the primers. `loci` have their main alleles."""

    peaks: list[Peak]
    loci: dict[str, list[Peak]]

    @property
    def loci_with_peaks(self) -> int:
        return sum(map(bool, self.loci.values()))

    @property
    def off_scale(self) -> int:
        return sum("off_scale" in peak.flags for peak in self.peaks)

    @property
    def pull_up(self) -> int:
        return sum("pull_up" in peak.flags for peak in self.peaks)


def summary_of(table: PeakTable) -> Summary:
    standard = table.sized_by.channel if table.sized_by else None
    kept = [row.peak for row in rows_of(table) if not row.set_aside]
    peaks = [p for p in kept if p.probability > 0.5 and p.channel != standard and "primer" not in p.flags]
    main = main_alleles(kept)
    names = [locus["name"] for locus in table.ladder.loci] if table.ladder else []
    return Summary(peaks, {name: main.get(name, []) for name in names})

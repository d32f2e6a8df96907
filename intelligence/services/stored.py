"""What the grouping reads of one method, whoever may see it."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from casework.database.copying import array_literal
from casework.database.queries import query
from casework.models import Sample
from chemometrics.arrays import Floats
from chemometrics.grouping import Entry, Leeway, Member
from chemometrics.grouping.regrouping import LARGE
from intelligence.comparing import Comparer
from intelligence.lookups import among
from intelligence.models import Membership
from profiling.models.profiles import CURRENT

MOST_NEIGHBOURS = 150
RESTRICTED = "sample__seizure__case__restricted"
# A sample's own end may be withdrawn: those that it was linked to must then be judged again.
NEIGHBOURS = f"""
    SELECT own.sample_id, ARRAY(
        SELECT other.sample_id FROM (
            SELECT * FROM (
                SELECT second_id AS id, score FROM profiling_linkscore
                WHERE first_id = own.id AND linked AND scoring_id = own.scoring
                UNION ALL SELECT first_id, score FROM profiling_linkscore
                WHERE second_id = own.id AND linked AND scoring_id = own.scoring
            ) AS either ORDER BY score DESC, id LIMIT {MOST_NEIGHBOURS}
        ) AS link JOIN profiling_profile AS other USING (id)
        WHERE other.state = ANY(%s) ORDER BY link.score DESC, link.id
    ) FROM (
        SELECT profile.id, sample_id, state, scoring.id AS scoring FROM profiling_profile AS profile
        JOIN profiling_scoring AS scoring USING (version_id)
        WHERE sample_id = ANY(%s::bigint[]) AND scoring.id = ANY(%s) AND comparable
    ) AS own ORDER BY own.state = ANY(%s) DESC, own.id DESC"""


class Stored:
    """A `chemometrics.grouping.Source`. Stored links only say where to look: every pair is scored afresh."""

    def __init__(self, method: int) -> None:
        self.comparer = Comparer(method)
        self.rows = Membership.objects.filter(method=method).order_by()

    @property
    def leeway(self) -> Leeway:
        return self.comparer.leeway

    def entries(self, samples: Collection[int]) -> dict[int, Entry]:
        comparer = self.comparer
        comparer.load(samples)
        found = {
            sample: Entry(
                present=bool(comparer.profiles[sample]),
                neighbours=sorted(comparer.confirmed.get(sample, ())),
                rejected_with=comparer.rejected.get(sample, set()),
            )
            for sample in samples
        }
        scorings, states = [scoring.pk for scoring in comparer.scorings.values()], list(CURRENT)
        for sample, linked in query(NEIGHBOURS, states, array_literal(sorted(samples)), scorings, states):
            found[sample].neighbours = list(dict.fromkeys((*found[sample].neighbours, *linked)))
        restricted = Sample.objects.filter(among("pk", samples), seizure__case__restricted=True)
        for sample in restricted.order_by().values_list("id", flat=True):
            found[sample].ordinary = False
        own, excluded = self.rows.filter(among("sample", samples)), defaultdict(list)
        for sample, batch, state, partners in own.values_list("sample", "batch", "state", "partners"):
            if state == Membership.State.MEMBER:
                found[sample].batch = batch
            elif state == Membership.State.EXCLUDED:
                found[sample].excluded_from.update(partners)
                excluded[batch].append(sample)
        for batch, outside in excluded.items():
            members = self.rows.filter(batch=batch, state=Membership.State.MEMBER).values_list("sample", flat=True)
            for sample in outside:
                found[sample].excluded_from.update(members[:LARGE])
        return found

    def members(self, batches: Collection[int]) -> dict[int, Member]:
        rows = self.rows.filter(among("batch", batches), state=Membership.State.MEMBER)
        return {
            sample: Member(batch, confirmed, not restricted)
            for sample, batch, confirmed, restricted in rows.values_list("sample", "batch", "confirmed", RESTRICTED)
        }

    def margins(self, samples: Sequence[int]) -> Floats:
        found = self.comparer.pairs(samples, samples, figures=False).margins
        return (found + found.T) / 2

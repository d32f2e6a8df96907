"""Check every sealed row against the digests in the chain."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from casework.database.queries import column_types, query, quoted
from casework.models import ChainLink, Seal
from casework.trail import layouts
from casework.trail.check_chain import MOST_NAMED
from casework.trail.layouts import Findings
from casework.trail.sealing import DIGEST_BYTES, digest_sql, sealed_parts

NO_ROWS = "(SELECT NULL::bigint AS id, NULL::bytea AS digest WHERE false)"

# Each write must start from what the one before it left, or a later honest change would cover up a dishonest one.
# An upgrade is such a write too: it starts from the row's digest under the old columns.
DIFFERENCES = f"""
    WITH writes AS (
        SELECT entry.id, link.id AS position,
            substring(seal.before FROM (place::int - 1) * {DIGEST_BYTES} + 1 FOR {DIGEST_BYTES}) AS before,
            substring(seal.after FROM (place::int - 1) * {DIGEST_BYTES} + 1 FOR {DIGEST_BYTES}) AS after
        FROM {Seal._meta.db_table} seal
            JOIN {ChainLink._meta.db_table} link ON link.seal_id = seal.id AND link.id > 0,
            unnest(seal.ids) WITH ORDINALITY AS entry (id, place)
        WHERE seal."table" = %s AND seal.part = %s AND entry.id IS NOT NULL AND {{among}}
    ), history AS (
        SELECT id, before, after, lag(after) OVER ordered AS earlier, lead(id) OVER ordered IS NULL AS latest
        FROM writes WINDOW ordered AS (PARTITION BY id ORDER BY position)
    ), found AS (
        SELECT coalesce(sealed.id, stored.id) AS id, CASE
            WHEN stored.id IS NULL THEN 'removed' WHEN sealed.after IS NULL THEN 'added' ELSE 'changed'
        END AS fault
        FROM (SELECT id, after FROM history WHERE latest) sealed FULL JOIN {{rows}} stored USING (id)
        WHERE sealed.after IS DISTINCT FROM stored.digest
        UNION SELECT id, CASE WHEN earlier IS NULL THEN 'added' ELSE 'changed' END
        FROM history WHERE before IS DISTINCT FROM earlier
    )
    SELECT fault, min(id), max(id)
    FROM (SELECT *, id::numeric - row_number() OVER (PARTITION BY fault ORDER BY id) AS run FROM found) runs
    GROUP BY fault, run ORDER BY 2
"""


def record_faults() -> Iterator[str]:
    return faults_in((table, part_findings(table, part)) for table, part in checked_parts())


def checked_parts() -> list[tuple[str, str]]:
    """With the parts that upgrades have retired."""
    sealed = query(f'SELECT DISTINCT "table", part FROM {Seal._meta.db_table} WHERE ids <> %s ORDER BY 1, 2', "{}")
    return list(dict.fromkeys([*((part.table, part.name) for part in sealed_parts()), *sealed]))


def part_findings(table: str, part: str, after: int | None = None, up_to: int | None = None) -> Findings:
    """Of the rows whose ids lie between these, if any are given."""
    limits = [f"id {sign} {int(limit)}" for sign, limit in ((">", after), ("<=", up_to)) if limit is not None]
    among = " AND ".join(limits) or "true"
    columns, present = layouts.declared_parts().get(table, {}).get(part), column_types([table]).get(table)
    return differences(table, part, digests_sql(table, columns, present, among), among)


def faults_in(checked: Iterable[tuple[str, Findings]]) -> Iterator[str]:
    """What an upgrade found stays found, even if the row was put back since: a migration may have drawn on it."""
    parts, renamed = layouts.declared_parts(), layouts.newest().renamed
    found: dict[str, list[Findings]] = {}
    for table, findings in (*checked, *(item for layout in layouts.recorded() for item in layout.found.items())):
        found.setdefault(table if table in parts else renamed.get(table, table), []).append(findings)
    for table, several in found.items():
        yield from in_words(table, merged(several))


def digests_sql(table: str, columns: Sequence[str] | None, present: Collection[str] | None, among: str = "true") -> str:
    """A query for each row's id and digest. `present` has the table's columns: one that is missing spoils all rows."""
    if columns is None or present is None or "id" not in present:
        return NO_ROWS
    digest = (
        digest_sql("t", columns) if set(columns) <= set(present) else f"decode(repeat('00', {DIGEST_BYTES}), 'hex')"
    )
    return f"(SELECT id, {digest} AS digest FROM {quoted(table)} t WHERE {among} OFFSET 0)"


def differences(table: str, part: str, rows: str, among: str = "true") -> Findings:
    """Between the part's seals and `rows`, a query such as `digests_sql` gives."""
    findings: Findings = {}
    for fault, first, last in query(
        DIFFERENCES.format(rows=rows, among=among.replace("id ", "entry.id ")), table, part
    ):
        findings.setdefault(fault, []).append((first, last))
    return findings


def merged(several: Iterable[Findings]) -> Findings:
    joined: Findings = {}
    for first, last, fault in sorted((*span, kind) for found in several for kind in found for span in found[kind]):
        spans = joined.setdefault(fault, [])
        if spans and first <= spans[-1][1] + 1:
            spans[-1] = spans[-1][0], max(last, spans[-1][1])
        else:
            spans.append((first, last))
    return joined


def in_words(table: str, findings: Mapping[str, list[tuple[int, int]]]) -> Iterator[str]:
    """The first rows each by itself, and then the others in one line."""
    words = {
        "removed": (_("%s was removed behind the application."), _("%s more were removed behind the application")),
        "added": (_("%s was added behind the application."), _("%s more were added behind the application")),
        "changed": (_("%s was changed behind the application."), _("%s more were changed behind the application")),
    }
    name = next((capfirst(part.model._meta.verbose_name) for part in sealed_parts() if part.table == table), table)
    for fault, spans in findings.items():
        one, more = words[fault]
        named = list(islice((number for first, last in spans for number in range(first, last + 1)), MOST_NAMED))
        yield from (one % f"{name} {number}" for number in named)
        if others := [(max(first, named[-1] + 1), last) for first, last in spans if last > named[-1]]:
            count = sum(last - first + 1 for first, last in others)
            listed = as_ranges(others[: 4 * MOST_NAMED]) + ("…" if others[4 * MOST_NAMED :] else ".")
            yield f"{name}: {more % f'{count:,}'}: {listed}"


def as_ranges(spans: Iterable[tuple[int, int]]) -> str:
    return ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in spans)

"""Check every sealed row against the digests in the chain."""

from collections.abc import Iterator

from django.db import connection
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from casework.models import ChainLink, Seal
from casework.trail.check_chain import MOST_NAMED
from casework.trail.sealing import DIGEST_BYTES, Part, digest_sql, sealed_parts

# Each write must start from what the one before it left, or a later honest change would cover up a dishonest one.
DIFFERENCES = f"""
    WITH writes AS (
        SELECT entry.id, link.id AS position, array_position(%(variants)s::text[], seal.columns::text) AS variant,
            substring(seal.before FROM (place::int - 1) * {DIGEST_BYTES} + 1 FOR {DIGEST_BYTES}) AS before,
            substring(seal.after FROM (place::int - 1) * {DIGEST_BYTES} + 1 FOR {DIGEST_BYTES}) AS after
        FROM {Seal._meta.db_table} seal
            JOIN {ChainLink._meta.db_table} link ON link.seal_id = seal.id AND link.id > 0,
            unnest(seal.ids) WITH ORDINALITY AS entry (id, place)
        WHERE seal."table" = %(table)s AND seal.part = %(part)s
    ), history AS (
        SELECT id, variant, after, lead(id) OVER ordered IS NULL AS latest,
            before IS DISTINCT FROM lag(after) OVER ordered
                AND variant = coalesce(lag(variant) OVER ordered, variant) AS broken
        FROM writes WINDOW ordered AS (PARTITION BY id ORDER BY position)
    )
    SELECT * FROM (
        SELECT coalesce(sealed.id, stored.id) AS id, CASE
            WHEN stored.id IS NULL THEN CASE WHEN sealed.after IS NOT NULL THEN 'removed' END
            WHEN sealed.after IS NULL THEN 'added'
            WHEN sealed.after IS DISTINCT FROM CASE sealed.variant {{digests}} END THEN 'changed'
        END AS fault
        FROM (SELECT * FROM history WHERE latest) sealed FULL JOIN {{table}} stored USING (id)
        UNION SELECT id, 'changed' FROM history WHERE broken
    ) found WHERE fault IS NOT NULL ORDER BY id LIMIT {MOST_NAMED}
"""


def record_faults() -> Iterator[str]:
    words = {
        "removed": _("%s was removed behind the application."),
        "added": _("%s was added behind the application."),
        "changed": _("%s was changed behind the application."),
    }
    for part in sealed_parts():
        name = capfirst(part.model._meta.verbose_name)
        for number, fault in _differences(part):
            yield words[fault] % f"{name} {number}"


def _differences(part: Part) -> list[tuple[int, str]]:
    """A seal names the columns that it covers, so rows stay checkable after a release adds others."""
    known = {field.column for field in part.model._meta.concrete_fields}
    with connection.cursor() as cursor:
        cursor.execute(
            f'SELECT DISTINCT columns::text, columns FROM {Seal._meta.db_table} WHERE "table" = %s AND part = %s',
            [part.table, part.name],
        )
        variants = {text: columns for text, columns in cursor.fetchall() if columns and set(columns) <= known}
        cases = [f"WHEN {n} THEN {digest_sql('stored', columns)}" for n, columns in enumerate(variants.values(), 1)]
        query = DIFFERENCES.format(table=part.table, digests=" ".join(cases) or "WHEN 0 THEN NULL::bytea")
        cursor.execute(query, {"variants": list(variants), "table": part.table, "part": part.name})
        return cursor.fetchall()

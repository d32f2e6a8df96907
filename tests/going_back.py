"""A database that loses its newest work, as a replica does that was behind when it took over."""

from contextlib import contextmanager

from django.db import transaction

from casework.database.memories import forget_all
from casework.database.queries import query
from casework.trail import chain, signing

SEQUENCES = "SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = current_schema"


@contextmanager
def ids_put_back(forgotten=True):
    """No rollback undoes a sequence, nor what this process holds under the ids that it gave."""
    before = query(SEQUENCES)
    try:
        yield
    finally:
        names, values = zip(*before, strict=True)
        putting = "SELECT setval(name, coalesce(last, 1), last IS NOT NULL) FROM unnest(%s::text[], %s::int8[])"
        query(f"{putting} AS given (name, last)", list(names), list(values))
        if forgotten:
            forget_all()


@contextmanager
def lost(forgotten=True):
    """What the block does is signed, and then gone from the database. The home keeps its head."""
    signed()
    with ids_put_back(forgotten), transaction.atomic():
        yield
        signed()
        transaction.set_rollback(True)


def signed():
    chain.extend_chain()
    return signing.sign_head()

"""The gate for sample ids that stand in arrays, and for tables too long to join to their cases row by row."""

from django.db.models import BooleanField, Q
from django.db.models.expressions import Expression, F, Func

from casework.models import User

_HIDDEN = """EXISTS (SELECT FROM casework_sample AS gs JOIN casework_seizure AS gz ON gz.id = gs.seizure_id
    JOIN casework_case AS gc ON gc.id = gz.case_id WHERE gs.id = {sample} AND gc.restricted
    AND NOT EXISTS (SELECT FROM casework_case_team AS gt WHERE gt.case_id = gc.id AND gt.user_id = {user}))"""


def _hidden(user: User, sample: str) -> str:
    return _HIDDEN.format(sample=sample, user=int(user.pk))


def _test(template: str, field: str) -> Q:
    test: Expression = Func(F(field), template=template, output_field=BooleanField())
    return Q(test)


def sees(user: User, sample: str) -> Q:
    """True where the sample in this field is of an ordinary case, or of one of the user's."""
    return _test(f"NOT {_hidden(user, '%(expressions)s')}", sample)


def sees_all(user: User, samples: str) -> Q:
    return _test(f"NOT EXISTS (SELECT FROM unnest(%(expressions)s) AS one WHERE {_hidden(user, 'one')})", samples)


def sees_any(user: User, samples: str) -> Q:
    """The first is nearly always enough, and is much the quicker to test."""
    rest = f"EXISTS (SELECT FROM unnest(%(expressions)s) AS one WHERE NOT {_hidden(user, 'one')})"
    return _test(f"(%(expressions)s[1] IS NOT NULL AND NOT {_hidden(user, '%(expressions)s[1]')} OR {rest})", samples)


def outsider() -> User:
    """An officer who is in no team, to read as anyone on the staff could. It is never saved."""
    nobody = User(pk=0, username="outsider")
    vars(nobody)["roles"] = frozenset({"officer"})
    return nobody

"""What the walk of every route must be told, by topic. Each module has:

RECORDS   the model that an address's id belongs to, by the route's name or else the address's first part
ROUTES    every route's name, under who may change anything through it
populate  which adds the topic's records to a restricted sample and to an ordinary one
"""

SECRET = "Zsecretz"
MARKUP = "<img src=x onerror=alert(1)>"

NOBODY = frozenset()
OFFICERS = frozenset({"officer", "analyst"})
ANALYSTS = frozenset({"analyst"})
REVIEWERS = frozenset({"reviewer"})
AUDITORS = frozenset({"auditor"})
ADMINS = frozenset({"admin"})
EVERYONE = frozenset({"officer", "analyst", "reviewer", "auditor", "admin"})

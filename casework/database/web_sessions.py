"""Django's sessions in the database. Every request loads one, which plain SQL does in a fraction of the time."""

from typing import Any

from django.contrib.sessions.backends import db
from django.utils import timezone

from casework.database.queries import query


class SessionStore(db.SessionStore):
    """Its name is part of what signs a session's data."""

    def load(self) -> dict[str, Any]:
        live = "SELECT session_data FROM django_session WHERE session_key = %s AND expire_date > %s"
        found = query(live, self.session_key, timezone.now())
        return self.decode(found[0][0]) if found else super().load()

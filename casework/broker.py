"""django-q2's database broker, which by itself takes waiting tasks in no set order."""

from typing import Any

from django_q.brokers.orm import ORM


class FirstInFirstOut(ORM):
    @staticmethod
    def get_connection(list_key: str | None = None) -> Any:
        return ORM.get_connection(list_key).order_by("id")

"""The laboratory's settings."""

from functools import cache
from typing import Any

from django.core.signals import request_started
from django.dispatch import receiver

from casework.models import Laboratory, Signatory, User


def laboratory() -> Laboratory:
    return Laboratory.objects.first() or Laboratory(pk=1)


@cache
def verbal_scale() -> list[tuple[float, str]]:
    """Weakest band first. A page asks once for each link, so it is kept until the next request."""
    return [(least, words) for least, words in laboratory().verbal_scale]


@receiver(request_started)
def forget_verbal_scale(**signal: Any) -> None:
    verbal_scale.cache_clear()


def signatory_of(user: User) -> Signatory:
    """Until one is recorded, with the name of the account."""
    return Signatory.objects.filter(user=user).first() or Signatory(user=user, full_name=user.get_full_name())

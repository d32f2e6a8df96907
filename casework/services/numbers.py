"""Numbers without gaps or clashes."""

from django.utils import timezone

from casework.models import Counter


def next_number(prefix: str, digits: int) -> str:
    """Such as R-2026-0012. The counter stays locked until the caller commits, and a rollback gives the number back."""
    counter, _ = Counter.objects.select_for_update().get_or_create(series=f"{prefix}-{timezone.localdate().year}")
    counter.last += 1
    counter.save()
    return f"{counter.series}-{counter.last:0{digits}}"

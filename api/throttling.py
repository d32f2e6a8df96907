"""The limit on each account's rate of requests. Those who are not signed in are counted by their address."""

import math
import mmap
import time
import zlib
from typing import Any

from django.conf import settings
from rest_framework.throttling import BaseThrottle

SLOTS = 2**16
# For each caller, the moment at which all its requests so far will have been paid off. The memory is shared by the
# processes that gunicorn forks. Without a lock, two requests at the same instant may count as one.
_paid_off_at = memoryview(mmap.mmap(-1, 2 * SLOTS * 8)).cast("d")


def seconds_to_wait(request: Any) -> int:
    """Count the request if it is within the limit, and return 0. A minute's worth may come at once."""
    slot, now = _slot_of(request), time.monotonic()
    paid_off_at = max(_paid_off_at[slot], now) + 60 / settings.REQUESTS_PER_MINUTE
    if (early_s := round(paid_off_at - now - 60, 6)) > 0:
        return math.ceil(early_s)
    _paid_off_at[slot] = paid_off_at
    return 0


def _slot_of(request: Any) -> int:
    if request.user.is_authenticated:
        return request.user.pk % SLOTS
    # Only a proxy on this machine can reach the site, and it puts the caller's address last.
    address = request.headers.get("X-Forwarded-For", "").split(",")[-1].strip() or request.META.get("REMOTE_ADDR", "")
    return SLOTS + zlib.crc32(address.encode(errors="replace")) % SLOTS


class AccountRate(BaseThrottle):
    def allow_request(self, request: Any, view: Any) -> bool:
        self._wait_s = seconds_to_wait(request)
        return not self._wait_s

    def wait(self) -> float:
        return self._wait_s

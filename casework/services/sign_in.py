"""Signing in: the lockout, the second factor, and their events."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest


def name_for_lockout(request: HttpRequest, credentials: Mapping[str, Any] | None) -> str:
    return str((credentials or {}).get("username") or request.POST.get("username", "")).casefold()[:150]

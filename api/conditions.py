"""`ETag` and `If-Match`: a program can make sure that it overwrites no change that it has not seen."""

from collections.abc import Callable
from typing import Any

from django.db import models, transaction
from django.utils.http import parse_etags, quote_etag
from rest_framework.exceptions import APIException
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from casework.trail.staleness import version_of


class Changed(APIException):
    status_code = 412
    default_detail = "The record has changed since it had that ETag. Nothing was saved: get it again."
    default_code = "changed"


def conditional(handler: Callable[..., Any], record: models.Model, require_sight: Callable[[], object]) -> Any:
    """Of `record` only the key is read. `require_sight` raises if the caller may not see it."""

    def answer(request: Request, *args: Any, **kwargs: Any) -> Any:
        if request.method in SAFE_METHODS:
            # Read first: a tag that is older than its answer refuses a save, and a newer one would let it through.
            return _tagged(version_of(record), handler(request, *args, **kwargs))
        with transaction.atomic():
            if (wanted := request.headers.get("If-Match")) is not None:
                require_sight()
                list(type(record)._base_manager.filter(pk=record.pk).select_for_update(no_key=True).values("pk"))
                # A proxy that compresses makes a tag weak, and some programs drop the quotes.
                tags = {tag.removeprefix("W/") for tag in parse_etags(wanted)} or {quote_etag(wanted.strip())}
                if not tags & {"*", quote_etag(version_of(record))}:
                    raise Changed
            response = handler(request, *args, **kwargs)
            return _tagged(version_of(record), response) if request.method == "PATCH" else response

    return answer


def _tagged(version: str, response: Any) -> Any:
    if response.status_code == 200:
        response["ETag"] = quote_etag(version)
        response["Cache-Control"] = "no-store"
    return response

"""The language of text that is stored."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.utils import translation


@contextmanager
def site_language() -> Iterator[None]:
    """Everyone reads stored text, so it is in the site's language, whatever that of the person who caused it."""
    with translation.override(settings.LANGUAGE_CODE):
        yield

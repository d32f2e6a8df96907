"""A scoring's threshold and error rates, in the words that the report uses too."""

from django import template

from profiling import wording
from profiling.models import Scoring

register = template.Library()
register.filter("errors_in_words", wording.errors)


@register.filter
def threshold_in_words(scoring: Scoring) -> str:
    return wording.threshold(scoring.scorer)

"""For the pages that show the laboratory's key."""

from django import template

from casework.trail import history

register = template.Library()
register.simple_tag(history.retired_keys)

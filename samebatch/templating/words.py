"""Translations and addresses, in the language that is active while they are compiled."""

from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from html import escape
from typing import Any

from django.template.base import Variable
from django.urls import NoReverseMatch
from django.utils import translation

from casework.models.addresses import address
from samebatch.templating.expressions import expression, shown

Step = Callable[[Any, Callable[[str], None]], None]
"""Gets the context, and what to call with each piece of the page."""


def plainly(node: Any) -> Step:
    return lambda context, add: add(node.render_annotated(context))


def _is_fixed(parsed: Any) -> bool:
    return parsed is None or not (parsed.filters or (isinstance(parsed.var, Variable) and parsed.var.lookups))


def translated(node: Any, now: Any) -> str | Step:
    fixed = _is_fixed(node.filter_expression) and _is_fixed(node.message_context) and not node.asvar
    return node.render(now) if fixed else plainly(node)


def static_address(node: Any, now: Any) -> str | Step:
    return node.render(now) if _is_fixed(node.path) and not node.varname else plainly(node)


def page_address(node: Any, now: Any) -> str | Step:
    """The site has one instance of each namespace, so no address depends on the request's own."""
    if not _is_fixed(node.view_name) or node.kwargs or node.asvar:
        return plainly(node)
    if not node.args:
        try:
            return node.render(now)
        except NoReverseMatch:
            return plainly(node)
    route, ids = str(node.view_name.var), [expression(argument) for argument in node.args]

    def draw(context: Any, add: Callable[[str], None]) -> None:
        found = address(route, *[get(context) for get in ids])
        add(escape(found) if context.autoescape else found)

    return draw


def translated_block(node: Any, now: Any) -> str | Step:
    if node.asvar or node.message_context:
        return plainly(node)
    (singular, names), (plural, more) = (node.render_token_list(text or []) for text in (node.singular, node.plural))
    given = {name: expression(parsed) for name, parsed in node.extra_context.items()}
    counted, blanks = node.counter and expression(node.counter), dict.fromkeys([*names, *more], "")

    @lru_cache(maxsize=32, typed=True)
    def message(count: Any) -> str | None:
        """None if the translation cannot be filled in, which Django knows what to do about."""
        text = translation.ngettext(singular, plural, count) if counted else translation.gettext(singular)
        try:
            text % blanks
        except (KeyError, ValueError):
            return None
        return text

    def draw(context: Any, add: Callable[[str], None]) -> None:
        context.dicts.append(own := {name: get(context) for name, get in given.items()})
        try:
            if counted:
                own[node.countervar] = counted(context)
            count = own[node.countervar] if counted else 1
            text = message(count) if isinstance(count, int | float | Decimal) else None
            values = {name: shown(context.get(name, ""), context) for name in blanks}
        finally:
            context.dicts.pop()
        add(node.render(context) if text is None else text % values)

    return draw

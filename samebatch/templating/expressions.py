"""Variables, filters and conditions, as functions of the context. They follow Django's own rules."""

import operator
from collections.abc import Callable
from functools import lru_cache
from html import escape
from inspect import signature
from typing import Any

from django.conf import settings
from django.db.models import Model
from django.template.base import FilterExpression, Variable, VariableDoesNotExist, render_value_in_context
from django.utils.safestring import SafeData, SafeString, mark_safe
from django.utils.timezone import template_localtime  # type: ignore[attr-defined]

Getter = Callable[[Any], Any]
_ABSENT = object()
_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "in": lambda part, whole: part in whole,
    "not in": lambda part, whole: part not in whole,
    "is": operator.is_,
    "is not": operator.is_not,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
}


def shown(value: Any, context: Any) -> str:
    """As it stands in the page: escaped, unless it is marked as safe."""
    kind = type(value)
    if kind is str:
        return escape(value) if context.autoescape else value
    if kind is SafeString:
        return value
    if kind is int and not settings.USE_THOUSAND_SEPARATOR:
        return str(value)
    return shown(str(value), context) if isinstance(value, Model) else render_value_in_context(value, context)


def expression(parsed: FilterExpression, absent: Any = "") -> Getter:
    """`absent` stands for a variable that is not there."""
    given = parsed.var
    get = _variable(given, absent) if isinstance(given, Variable) else lambda context: given
    for function, arguments in parsed.filters:
        get = _filtered(get, function, arguments)
    return get


def condition(parsed: Any) -> Getter:
    """An operator is false if anything in it fails."""
    if parsed.id == "literal":
        return expression(parsed.value, None)
    first, second = condition(parsed.first), condition(parsed.second or parsed.first)
    name, compare = parsed.id, _COMPARISONS.get(parsed.id)

    def test(context: Any) -> Any:
        try:
            if compare:
                return compare(first(context), second(context))
            if name == "not":
                return not first(context)
            return (first(context) and second(context)) if name == "and" else (first(context) or second(context))
        except Exception:
            return False

    return test


def _variable(variable: Variable, absent: Any) -> Getter:
    if variable.lookups is None or variable.translate:
        return variable.resolve
    first, *rest = variable.lookups

    def get(context: Any) -> Any:
        for names in reversed(context.dicts):
            if first in names:
                value = names[first]
                break
        else:
            return absent
        try:
            if callable(value):
                value = _called(value)
            for name in rest:
                if _has_items(type(value)):
                    value = _member(value, name)
                else:
                    try:
                        value = getattr(value, name)
                    except (TypeError, AttributeError):
                        if hasattr(value.__class__, name):
                            raise
                        return absent
                if callable(value):
                    value = _called(value)
                elif value is _ABSENT:
                    return absent
        except Exception as error:
            if getattr(error, "silent_variable_failure", False):
                return ""
            raise
        return value

    return get


_has_items: Callable[[type], bool] = lru_cache(maxsize=256)(lambda kind: hasattr(kind, "__getitem__"))


def _member(holder: Any, name: str) -> Any:
    """An item, else an attribute, else the item at that place."""
    try:
        return holder[name]
    except (TypeError, AttributeError, KeyError, ValueError, IndexError):
        pass
    try:
        return getattr(holder, name)
    except (TypeError, AttributeError):
        if hasattr(holder.__class__, name):
            raise
    try:
        return holder[int(name)]
    except (IndexError, ValueError, KeyError, TypeError):
        return _ABSENT


def _called(function: Any) -> Any:
    if getattr(function, "do_not_call_in_templates", False):
        return function
    if getattr(function, "alters_data", False):
        return ""
    try:
        return function()
    except TypeError:
        try:
            signature(function).bind()
        except (TypeError, ValueError):
            return ""
        raise


def _filtered(get: Getter, function: Any, arguments: list[tuple[bool, Any]]) -> Getter:
    getters = [_argument(*argument) for argument in arguments]
    local, told, safe = (
        getattr(function, name, False) for name in ("expects_localtime", "needs_autoescape", "is_safe")
    )

    def apply(context: Any) -> Any:
        value, given = get(context), [argument(context) for argument in getters] if getters else ()
        if local:
            value = template_localtime(value, context.use_tz)
        result = function(value, *given, autoescape=context.autoescape) if told else function(value, *given)
        return mark_safe(result) if safe and isinstance(value, SafeData) else result

    return apply


def _argument(is_variable: bool, given: Any) -> Getter:
    if not is_variable:
        fixed = mark_safe(given)
        return lambda context: fixed
    get = _variable(given, _ABSENT)

    def present(context: Any) -> Any:
        if (value := get(context)) is _ABSENT:
            raise VariableDoesNotExist("Failed lookup for %s", (given,))
        return value

    return present

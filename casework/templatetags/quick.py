"""Django's own `translate`, `url` and `date`, with a short cut for the way in which nearly every page uses them."""

import datetime
from typing import Any

from django import template
from django.template import defaultfilters, defaulttags
from django.template.base import Node, Parser, Token
from django.templatetags import i18n
from django.utils.html import conditional_escape
from django.utils.translation import get_language

from casework.models.addresses import address

register = template.Library()


class _Translated(Node):
    child_nodelists = ()

    def __init__(self, plain: Node) -> None:
        self._plain, self._texts = plain, dict[Any, str]()

    def render(self, context: Any) -> str:
        if "language" not in vars(context):
            context.language = get_language()
        if (key := (context.language, context.autoescape)) not in self._texts:
            self._texts[key] = self._plain.render(context)
        return self._texts[key]


@register.tag
def translate(parser: Parser, token: Token) -> Node:
    plain, (_tag, words, *more) = i18n.do_translate(parser, token), token.split_contents()
    is_fixed = words[0] in "\"'" and words[0] not in words[1:-1] and words[-1] == words[0] and not more
    return _Translated(plain) if is_fixed else plain


class _Address(Node):
    child_nodelists = ()

    def __init__(self, plain: Any) -> None:
        self._plain = plain

    def render(self, context: Any) -> str:
        found = address(self._plain.view_name.var, *(argument.resolve(context) for argument in self._plain.args))
        return conditional_escape(found) if context.autoescape else found


@register.tag
def url(parser: Parser, token: Token) -> Node:
    plain: Any = defaulttags.url(parser, token)
    is_fixed = isinstance(plain.view_name.var, str) and not (plain.view_name.filters or plain.kwargs or plain.asvar)
    # An address in a namespace depends on the request's own.
    return _Address(plain) if is_fixed and ":" not in plain.view_name.var else plain


@register.filter(expects_localtime=True)
def date(value: Any, form: str | None = None) -> str:
    return (
        value.isoformat()[:10]
        if form == "Y-m-d" and isinstance(value, datetime.date)
        else defaultfilters.date(value, form)
    )

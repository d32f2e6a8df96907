"""Lists of nodes, and the tags that steer them, as functions that add to the page."""

from collections.abc import Callable, Iterable
from typing import Any

from django.template import defaulttags, loader_tags
from django.template.base import NodeList, TextNode, VariableDoesNotExist, VariableNode
from django.templatetags import i18n, static
from django.urls import get_script_prefix
from django.utils.safestring import SafeString
from django.utils.translation import get_language

from samebatch.templating import words
from samebatch.templating.expressions import condition, expression, shown
from samebatch.templating.words import Step, plainly

Add = Callable[[str], None]
_KEEP_STATE = (loader_tags.ExtendsNode, loader_tags.BlockNode, defaulttags.CycleNode, defaulttags.IfChangedNode)


class Compiled(NodeList):
    def __init__(self, nodes: Iterable[Any]) -> None:
        super().__init__(nodes)
        self._steps: dict[tuple[Any, ...], Step] = {}

    def step(self, now: Any) -> Step:
        if (key := (get_language(), get_script_prefix(), now.autoescape)) not in self._steps:
            self._steps[key] = _sequence(self, now)
        return self._steps[key]

    def render(self, context: Any) -> SafeString:
        pieces: list[str] = []
        self.step(context)(context, pieces.append)
        return SafeString("".join(pieces))


def _sequence(nodes: Iterable[Any], now: Any) -> Step:
    """`now` is the context of the first drawing. Nothing of it may be kept but its engine and how it escapes."""
    steps, text = [], ""
    for node in nodes:
        made = _COMPILERS[type(node)](node, now) if type(node) in _COMPILERS else plainly(node)
        if isinstance(made, str):
            text = f"{text}{made}"
        else:
            steps.append((text, made))
            text = ""

    def draw(context: Any, add: Add) -> None:
        for before, step in steps:
            add(before)
            step(context, add)
        add(text)

    return draw


def _variable(node: Any, now: Any) -> Step:
    get = expression(node.filter_expression)
    return lambda context, add: add(shown(get(context), context))


def _if(node: Any, now: Any) -> Step:
    branches = [(test and condition(test), _sequence(nodes, now)) for test, nodes in node.conditions_nodelists]

    def draw(context: Any, add: Add) -> None:
        for test, branch in branches:
            try:
                holds = test is None or test(context)
            except VariableDoesNotExist:
                continue
            if holds:
                return branch(context, add)
        return None

    return draw


def _for(node: Any, now: Any) -> Step:
    get, names = expression(node.sequence, None), node.loopvars
    body, empty = _sequence(node.nodelist_loop, now), _sequence(node.nodelist_empty, now)

    def draw(context: Any, add: Add) -> None:
        loop, own = {"parentloop": context.get("forloop", {})}, dict[str, Any]()
        context.dicts.append(own)
        try:
            values = [] if (values := get(context)) is None else values
            values = values if hasattr(values, "__len__") else list(values)
            if not (count := len(values)):
                return empty(context, add)
            own["forloop"] = loop
            for place, item in enumerate(reversed(values) if node.is_reversed else values):
                left = count - place
                loop.update(counter0=place, counter=place + 1, revcounter=left, revcounter0=left - 1)
                loop.update(first=not place, last=left == 1)
                if len(names) > 1:
                    context.dicts[-1] = dict(zip(names, item, strict=True), forloop=loop)
                else:
                    own[names[0]] = item
                body(context, add)
            return None
        finally:
            context.dicts.pop()

    return draw


def _scoped(node: Any, body: Step) -> Step:
    given = [(name, expression(parsed)) for name, parsed in node.extra_context.items()]

    def draw(context: Any, add: Add) -> None:
        context.dicts.append({name: get(context) for name, get in given} if given else {})
        try:
            body(context, add)
        finally:
            context.dicts.pop()

    return draw


def _with(node: Any, now: Any) -> Step:
    return _scoped(node, _sequence(node.nodelist, now))


def _include(node: Any, now: Any) -> Step:
    """The other template is loaded when it is first needed, since it may include this one."""
    name, engine, known = node.template.var, now.template.engine, list[Step]()
    if node.isolated_context or node.template.filters or not isinstance(name, str):
        return plainly(node)

    def body(context: Any, add: Add) -> None:
        if not known:
            template = engine.get_template(name)
            if template.nodelist.get_nodes_by_type(_KEEP_STATE):
                known.append(lambda context, add: add(template.render(context)))
            else:
                known.append(template.nodelist.step(context))
        known[0](context, add)

    return _scoped(node, body)


_COMPILERS: dict[type, Callable[[Any, Any], str | Step]] = {
    TextNode: lambda node, now: node.s,
    VariableNode: _variable,
    defaulttags.CommentNode: lambda node, now: "",
    defaulttags.LoadNode: lambda node, now: "",
    defaulttags.IfNode: _if,
    defaulttags.ForNode: _for,
    defaulttags.WithNode: _with,
    defaulttags.URLNode: words.page_address,
    loader_tags.IncludeNode: _include,
    i18n.TranslateNode: words.translated,
    i18n.BlockTranslateNode: words.translated_block,
    static.StaticNode: words.static_address,
}

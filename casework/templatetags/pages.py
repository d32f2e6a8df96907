"""Tags and filters that every template has."""

from datetime import datetime
from typing import Any

from django import template
from django.template import defaultfilters
from django.template.defaulttags import CsrfTokenNode
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from casework import registry
from casework.drawing.plots import Figure
from casework.trail import staleness

register = template.Library()


@register.simple_tag(takes_context=True)
def csrf_token(context: template.Context) -> SafeString:
    """Django's tag, which every form has, with the mark that `casework.trail.staleness` reads."""
    sight = staleness.sight.get()
    mark = format_html('<input type="hidden" name="{}" value="{}">', staleness.FIELD, sight.mark) if sight else ""
    return format_html("{}{}", CsrfTokenNode().render(context), mark)


@register.simple_tag(takes_context=True)
def panels(context: template.RequestContext, page: registry.Page, record: Any = None) -> SafeString:
    request = context["request"]
    rendered = (
        render_to_string(panel.template, panel.context(request, record), request) for panel in registry.panels[page]
    )
    return mark_safe("".join(rendered))


@register.inclusion_tag("parts/menu_items.html", takes_context=True)
def menu_items(context: template.RequestContext, menu: str = "") -> dict[str, Any]:
    request = context["request"]
    items = [
        {"label": item.label, "url": reverse(item.url_name), "count": item.count(request) if item.count else 0}
        for item in registry.menu_items
        if item.menu == menu
    ]
    return {"items": items, "in_menu": bool(menu), "path": request.path}


@register.inclusion_tag("parts/plot.html")
def plot(figure: Figure | str, label: str, zoom: bool = False) -> dict[str, Any]:
    """Draw a figure, or the one that an address gives. `label` says in words what it shows."""
    return {"url" if isinstance(figure, str) else "figure": figure, "label": label, "zoom": zoom}


@register.filter(expects_localtime=True)
def date(value: Any, form: str | None = None) -> str:
    """Django's, with a short cut for the form that every list uses."""
    is_plain = form == "Y-m-d" and hasattr(value, "day")
    return value.isoformat()[:10] if is_plain else defaultfilters.date(value, form)


@register.filter
def moment(value: datetime | None) -> str:
    return f"{timezone.localtime(value):%Y-%m-%d %H:%M %Z}" if value else "—"


@register.filter
def figures(value: float | None, digits: int = 4) -> str:
    """A measured value: whole with separators when large, else to so many significant digits."""
    if value is None or value != value:
        return "—"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


@register.filter
def percent(share: float | None) -> str:
    if share is None or share != share:
        return "—"
    return f"{100 * share:.1f}\N{NO-BREAK SPACE}%" if share >= 0.01 else f"{100 * share:.2g}\N{NO-BREAK SPACE}%"


@register.filter
def probability(value: float) -> str:
    """Never rounded up to certainty."""
    return "> 0.999" if value > 0.999 else f"{value:.3f}"


@register.filter
def dash(value: object) -> object:
    return "—" if value in (None, "") else value

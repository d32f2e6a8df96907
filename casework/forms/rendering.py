"""Draw every form with Bootstrap's classes."""

from collections.abc import Hashable
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.template.loader import render_to_string
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString
from django.utils.translation import get_language
from django_filters.widgets import BooleanWidget

from casework.files import kept_files


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


_PLAIN = (
    forms.TextInput,
    forms.Select,
    forms.SelectMultiple,
    forms.SearchInput,
    forms.FileInput,
    forms.ClearableFileInput,
    forms.CheckboxInput,
    DateInput,
)
_MOST_CHOICES, _MOST_DRAWN = 30, 500
_drawn: dict[Hashable, SafeString] = {}
"""Empty fields, by all that they show."""


class BootstrapField(forms.BoundField):
    def as_field_group(self) -> SafeString:
        """Most pages have the same few empty fields, which take longer to draw than their lists."""
        if (looks := self._looks()) is None:
            return super().as_field_group()
        if (drawn := _drawn.get(looks)) is None:
            if len(_drawn) >= _MOST_DRAWN:
                _drawn.clear()
            drawn = _drawn[looks] = super().as_field_group()
        return drawn

    def _looks(self) -> Hashable:
        """None unless it is empty, and Django's own templates draw it from these alone."""
        field: Any = self.field
        widget = field.widget
        is_plain = type(widget) in _PLAIN or isinstance(widget, BooleanWidget)
        if (
            not is_plain
            or isinstance(field, forms.ModelChoiceField)
            or field.template_name
            or field.show_hidden_initial
        ):
            return None
        if len(choices := list(getattr(widget, "choices", ()))) > _MOST_CHOICES:
            return None
        # A chosen file is no value, but its name is shown.
        if self.value() not in (None, "") or (self.form.is_bound and (self.data or self.errors)):
            return None
        texts = (self.label, self.help_text, *(part for choice in choices for part in choice), *widget.attrs.values())
        names = self.html_name, self.auto_id, type(widget), getattr(widget, "input_type", ""), *widget.attrs
        rules = field.required, field.disabled, self.form.use_required_attribute, repr(self.initial)
        return get_language(), *names, *rules, *map(conditional_escape, texts)

    def value(self) -> Any:
        """Where somebody else changed the field meanwhile, theirs: saving again must not undo it unawares."""
        overtaken = self.name in getattr(self.form, "overtaken", ()) and self.name in self.form.initial
        return self.field.prepare_value(self.initial) if overtaken else super().value()

    def as_widget(self, widget: Any = None, attrs: Any = None, only_initial: bool = False) -> SafeString:
        """A file that is not itself at fault stays chosen."""
        chosen = self.data if isinstance(self.field, forms.FileField) and self.form.is_bound else None
        if not chosen or self.errors:
            return super().as_widget(widget, attrs, only_initial)
        kept = [(file.name, kept_files.keep(file)) for file in (chosen if isinstance(chosen, list) else [chosen])]
        vars(self)["has_kept"] = any(token for _name, token in kept)
        marks = render_to_string("forms/kept.html", {"name": kept_files.PREFIX + self.html_name, "kept": kept})
        return super().as_widget(widget, attrs, only_initial) + marks

    def build_widget_attrs(self, attrs: dict[str, Any], widget: forms.Widget | None = None) -> dict[str, Any]:
        attrs = super().build_widget_attrs(attrs, widget)
        widget = widget or self.field.widget
        if vars(self).get("has_kept"):
            attrs.pop("required", None)
        if isinstance(widget, forms.CheckboxSelectMultiple | forms.RadioSelect) or "class" in widget.attrs:
            return attrs
        if isinstance(widget, forms.CheckboxInput):
            style = "form-check-input"
        else:
            style = "form-select" if isinstance(widget, forms.Select) else "form-control"
        return attrs | {"class": f"{style} is-invalid" if self.errors else style}


class BootstrapRenderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"
    bound_field_class = BootstrapField

"""Compiled templates give what Django's own engine gives, to the letter."""

import re
from datetime import UTC, date, datetime
from decimal import Decimal
from types import SimpleNamespace

import pytest
from django import forms
from django.core.exceptions import ObjectDoesNotExist
from django.core.files.uploadedfile import SimpleUploadedFile
from django.template import Context, Engine, engines
from django.utils import translation
from django.utils.functional import SimpleLazyObject
from django.utils.safestring import mark_safe

from casework.forms.rendering import BootstrapField
from casework.models import Case
from testbed.samples import A


class Odd:
    def needs(self, argument):
        return argument

    def alters(self):
        return "changed"

    alters.alters_data = True

    def fails(self):
        return 1 + ""

    @property
    def gone(self):
        raise ObjectDoesNotExist

    @property
    def broken(self):
        return self.nothing


def context():
    return {
        "text": "<b>'&\"",
        "safe": mark_safe("<i>"),
        "lazy": translation.gettext_lazy("Yes"),
        "numbers": [0, 1, 12345, 1.5, Decimal("2.50"), None, True],
        "pairs": [("a", 1), ("<", 2)],
        "day": date(987, 3, 4),
        "at": datetime(2024, 5, 6, 23, 30, tzinfo=UTC),
        "case": Case(pk=7, reference="<7>"),
        "holder": SimpleLazyObject(lambda: SimpleNamespace(items={"items": "own", 3: "third"}, call=lambda: "<")),
        "once": iter("ab"),
        "odd": Odd(),
        "name": "inner.html",
    }


PARTS = {
    "inner.html": '{{ text }}{{ more }}{% url "case" 1 as leaked %}',
    "cycle.html": '{% cycle "a" "b" %}',
    "tree.html": '{{ rest.0 }}{% if rest %}{% include "tree.html" with rest=rest|slice:"1:" %}{% endif %}',
    "parent.html": "({% block one %}{{ text }}{% endblock %}{% if text %}{% block two %}2{% endblock %}{% endif %})",
    "child.html": '{% extends "parent.html" %}{% block two %}{{ block.super }}{{ safe }}{% endblock %}',
}
TEXTS = [
    "{{ text }} {{ safe }} {{ lazy }} {{ day }} {{ at }} {{ case }} {{ 'a<' }} {{ 5 }} {{ _('No') }} {# c #}",
    "{{ no }}{{ no.such }}{{ text.no }}{{ case.no }}{{ text.0 }}{{ pairs.1.0 }}{{ pairs.9 }}{{ numbers.5.x }}",
    "{{ holder.items.items }} {{ holder.items.3 }} {{ holder.call }} {{ holder.no }} {{ holder.items.keys }}",
    "{{ odd.needs }}|{{ odd.alters }}|{{ odd.gone }}|{{ odd.gone.x|default:'d' }}",
    "{{ odd.fails }}",
    "{{ odd.broken }}",
    "{{ text|default:no }}",
    "{{ text|upper }}{{ safe|lower }}{{ no|default:'<' }}{{ no|default:lazy }}{{ pairs.1|join:'<' }}{{ at|date:'H' }}",
    "{% autoescape off %}{{ text }}{{ pairs.1|join:text }}{% include 'inner.html' %}{% endautoescape %}{{ text }}",
    "{% if no %}1{% elif no is None and not no.x %}2{% else %}3{% endif %}{% if text|default:no %}4{% endif %}",
    "{% if 1 in no or text > 1 %}1{% elif odd.fails or text %}2{% elif 'a' not in pairs.1 %}3{% endif %}",
    "{% for n in numbers %}{{ n }}{% if n == 1 %}={% elif n >= 2 %}>{% elif n != 0 %}!{% endif %}{% endfor %}{{ n }}",
    "{% for a, b in pairs reversed %}{% for c in once %}{{ forloop }}{% empty %}{{ forloop.last }}{% endfor %}"
    "{{ a }}{{ b }}{% endfor %}{% for x in no %}x{% empty %}none{% endfor %}",
    "{% for a, b, c in pairs %}{% endfor %}",
    "{% with text=safe other=text %}{{ text }}{{ other }}{% endwith %}{{ text }}{{ other }}",
    "{% include 'inner.html' with more=lazy %}{% include name %}{% include 'inner.html' only %}{{ leaked }}",
    "{% for n in pairs %}{% include 'cycle.html' %}{% cycle 1 2 %}{% endfor %}{% include 'tree.html' with rest=text %}",
    "{% include 'child.html' %}{% if no %}{% include 'absent.html' %}{% url 'absent' %}{% endif %}",
    "{% translate 'Yes' %}{% translate 'a & 5%' %}{% translate text %}{% translate 'May' context 'alt. month' %}"
    "{% translate 'No' as word %}{{ word }}{% language 'fr' %}{% translate 'Yes' %}{% endlanguage %}",
    "{% blocktranslate with up=text|upper %}{{ up }} 5% {{ case }}{{ no }}{% endblocktranslate %}{{ up }}",
    "{% for n in numbers|slice:':3' %}{% blocktranslate count size=n %}{{ size }} byte{% plural %}{{ size }} bytes"
    "{% endblocktranslate %}{% endfor %}",
    "{% blocktranslate count size=text %}a{% plural %}b{% endblocktranslate %}",
    "{% load static %}{% static 'a b.css' %}{% static name %}{% url 'cases' %}{% url 'compare' case.pk '17' %}",
    "{% url 'case' no %}",
]


def drawn(loaders, text):
    own = engines["django"].engine
    sources = [("django.template.loaders.locmem.Loader", PARTS | {"page.html": text})]
    engine = Engine(loaders=[(loaders, sources)], builtins=own.builtins, libraries=own.libraries)
    for language in ("en-gb", "de", "en-gb"):
        with translation.override(language):
            try:
                yield engine.get_template("page.html").render(Context(context()))
            except Exception as error:
                yield type(error).__name__


@pytest.mark.parametrize("text", TEXTS)
def test_each_tag_and_each_odd_value(text):
    assert list(drawn("samebatch.templating.Loader", text)) == list(
        drawn("django.template.loaders.cached.Loader", text)
    )


def test_the_busiest_pages(lab, settings, monkeypatch):
    def pages():
        texts = [client.get(address).content.decode() for address in addresses for client in clients]
        return [re.sub(r'name="(csrfmiddlewaretoken|seen)" value="[^"]*"', "", text) for text in texts]

    sample, _ = lab.analysed("<One>", A, place="Harbour & quay"), lab.analysed("Two", A)
    clients = [lab.client(user) for user in (lab.officer, lab.analyst)]
    addresses = ["/", "/samples/", "/runs/?search=one", "/requests/", "/search/?q=one", "/seizures/?seized_to=x"]
    addresses += [record.get_absolute_url() for record in (sample, sample.seizure, sample.case)]
    ours = pages()
    (engine,) = settings.TEMPLATES
    ((_, sources),) = engine["OPTIONS"]["loaders"]
    plain = [("django.template.loaders.cached.Loader", sources)]
    settings.TEMPLATES = [engine | {"OPTIONS": engine["OPTIONS"] | {"loaders": plain}}]
    monkeypatch.setattr(BootstrapField, "_looks", lambda self: None)
    assert ours == pages()
    assert "&lt;One&gt;" in ours[-1]


def test_an_empty_field_is_drawn_again_whenever_it_shows_something_else():
    def field(data=None, **options):
        form = forms.Form(data)
        form.fields["one"] = forms.ChoiceField(**{"choices": [(1, "Open")]} | options)
        return form["one"].as_field_group()

    others = [{"choices": [(1, "Secret")]}, {"label": "Two"}, {"help_text": "Help"}, {"required": False}]
    others += [{"initial": 1}, {"data": {}}, {"widget": forms.SelectMultiple}, {"disabled": True}]
    assert field() is field()
    assert len({field(), *(field(**options) for options in others)}) == len(others) + 1


def test_a_chosen_file_shows_on_its_own_form_and_on_no_other():
    class Upload(forms.Form):
        file = forms.FileField()

    chosen = {"file": SimpleUploadedFile("Private.cdf", b"run")}
    shown = ["Private.cdf" in form["file"].as_field_group() for form in (Upload({}, chosen), Upload()) * 2]
    assert shown == [True, False, True, False]

"""A prepared query gives what the ORM would, to whoever asks, at that moment."""

from datetime import date

import pytest
from django.template import engines
from django.urls import NoReverseMatch, reverse, set_script_prefix

from casework.database import prepared
from casework.models import Sample
from casework.models.addresses import address
from casework.models.base import records_read
from casework.selectors.cases import samples_for
from intelligence.lookups import among


def some(user, ids):
    return samples_for(user).filter(pk__in=ids).filter(among("pk", ids))


def test_the_gate_is_asked_afresh_for_each_person_and_each_change_of_access(lab):
    plain, secret = lab.sample("Plain"), lab.sample("Secret", case="Shut", actor=lab.analyst, restricted=True)
    other, both = lab.user("colleague", "officer"), [plain, secret]
    for _ in range(7):  # PostgreSQL keeps one plan from the sixth run on.
        assert prepared.fetch(some, lab.officer, both) == [plain]
    secret.case.team.add(other)
    seen = {user: prepared.fetch(some, user, both) for user in (other, lab.officer, lab.user("overseer", "auditor"))}
    assert list(seen.values()) == [[secret, plain], [plain], [secret, plain]]
    secret.case.team.remove(other)
    assert prepared.fetch(some, other, both) == [plain]
    assert prepared.fetch(some, lab.user("roleless"), both) == prepared.fetch(some, other, []) == []


def test_its_rows_are_whole_records_and_their_reading_is_noted(lab, django_assert_num_queries):
    samples = [lab.sample(f"50% '{number}'") for number in range(5)]
    assert prepared.count(samples_for, lab.officer) == 5
    token = records_read.set(read := set())
    with django_assert_num_queries(1):
        page = prepared.Rows(samples_for, lab.officer)[1:3]
        assert [(one, one.case, one.run_state) for one in page] == [(one, one.case, None) for one in samples[3:1:-1]]
    records_read.reset(token)
    assert read == {(Sample, one.pk) for one in page}
    assert prepared.exists(lambda: Sample.objects.filter(reference__startswith="50% '4"))


def test_what_it_cannot_keep_apart_is_refused(lab):
    sample = lab.sample("One")
    with pytest.raises(TypeError, match="pass them as arguments"):
        prepared.fetch(lambda: Sample.objects.filter(pk=sample.pk))
    with pytest.raises(TypeError, match="only with `__in` or `among`"):
        prepared.fetch(lambda ids: Sample.objects.filter(pk=ids[0]), [sample])
    with pytest.raises(TypeError, match="date"):
        prepared.fetch(lambda day: Sample.objects.filter(created_at__date=day), date.today())


def test_the_quick_tags_give_what_djangos_own_do():
    text = """{% translate "Cases & <b>" %} {% translate word %} {% url "compare" one two %} {% url "cases" %}
        {{ day|date:"Y-m-d" }} {{ day|date:"j M" }} {{ nothing|date:"Y-m-d" }}"""
    ours = engines["django"].engine
    plain = type(ours)(builtins=["django.templatetags.i18n"])
    quick = engines["django"].from_string(text)
    for word, one in (("Samples", 3), ("<i>", "17")):
        given = {"word": word, "one": one, "two": 10**13, "day": date(987, 3, 4), "nothing": None}
        assert quick.render(given) == type(quick)(plain.from_string(text), quick.backend).render(given)
    with pytest.raises(NoReverseMatch):
        address("case", None)
    set_script_prefix("/lab/")
    try:
        assert address("case", 5) == reverse("case", args=[5]) == "/lab/cases/5/"
    finally:
        set_script_prefix("/")

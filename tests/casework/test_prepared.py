"""A prepared query gives what the ORM would, to whoever asks, at that moment."""

from datetime import date

import pytest
from django.apps import apps
from django.db.models import Model
from django.urls import NoReverseMatch, reverse, set_script_prefix

from casework.database import prepared
from casework.models import Run, Sample
from casework.models.addresses import address
from casework.models.base import records_read
from casework.selectors.cases import samples_for
from casework.selectors.runs import runs_for
from casework.views import base
from intelligence.lookups import among


def some(user, ids):
    return samples_for(user).filter(pk__in=ids).filter(among("pk", ids))


def test_the_gate_is_asked_afresh_for_each_person_and_each_change_of_access(lab):
    plain, secret = lab.sample("Plain"), lab.sample("Secret", case="Shut", actor=lab.analyst, restricted=True)
    other, both = lab.user("colleague", "officer"), [plain, secret]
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


def described(record):
    """With all the related records that came with it."""
    own = {name: value for name, value in vars(record).items() if name != "_state"}
    related = {name: one and one.pk for name, one in record._state.fields_cache.items()}
    further = [described(one) for one in record._state.fields_cache.values() if one and type(one) is not Run]
    return type(record), own, record._state.db, record._state.adding, related, further


def with_neighbours(user):
    return runs_for(user).select_related("moved_to", "moved_from").defer("warnings")


def test_its_records_are_those_that_the_orm_makes(lab):
    lab.upload(lab.sample("One", quantity="1.5"), b"one", sequence="Monday", work=False)
    lab.upload(None, b"two", role="blank", work=False)
    ours, theirs = prepared.fetch(with_neighbours, lab.officer), list(with_neighbours(lab.officer))
    assert len(ours) == 2
    assert list(map(described, ours)) == list(map(described, theirs))
    assert ours[0].warnings == []
    assert [model for model in apps.get_models() if model.__init__ is not Model.__init__] == []


def test_typed_words_stay_words(lab):
    def named(words):
        return Sample.objects.filter(reference__icontains=words).values_list("reference", flat=True)

    for reference in ("50% 'a'", "50_\\", "500"):
        lab.sample(reference)
    found = [prepared.fetch(named, prepared.Sought(words)) for words in ("0% 'A", "0_", "\\", "$1")]
    assert found == [["50% 'a'"], ["50_\\"], ["50_\\"], []]
    with pytest.raises(TypeError, match="words with `__icontains`"):
        prepared.fetch(lambda words: Sample.objects.filter(reference=words), prepared.Sought("500"))


@pytest.mark.parametrize("asked", ["", "&search=open", "&search=nothing", "&seized_from=never"])
def test_a_long_list_is_paged_and_counted_as_a_plain_one(lab, monkeypatch, asked):
    monkeypatch.setattr(base, "PAGE_SIZE", 2)
    samples = [lab.sample(f"Open {number}") for number in range(5)][::-1] * (asked in ("", "&search=open"))
    lab.sample("Open secret", actor=lab.analyst, restricted=True)
    for page, start in (("1", 0), ("2", 2), ("3", 4), ("9", 4), ("x", 0), ("9" * 30, 4)):
        shown = lab.client(lab.officer).get(f"/samples/?page={page}{asked}").context["page"]
        assert (list(shown), shown.paginator.count) == (samples[start : start + 2], len(samples))
    if samples:
        answer = lab.api(lab.officer).get(f"/api/v1/samples/?page=last&page_size=3{asked}").json()
        assert ([row["id"] for row in answer["results"]], answer["count"]) == ([one.pk for one in samples[3:]], 5)


def test_an_address_is_what_reverse_gives():
    with pytest.raises(NoReverseMatch):
        address("case", None)
    set_script_prefix("/lab/")
    try:
        assert address("case", 5) == reverse("case", args=[5]) == "/lab/cases/5/"
    finally:
        set_script_prefix("/")

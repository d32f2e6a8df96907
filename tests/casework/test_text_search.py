import random

import pytest
from django.db import connection
from django.db.models import Q

from casework.database import text_search
from casework.models import Run, Sample

FIELDS = ("reference", "description", "seizure__place", "seizure__case__reference")


@pytest.mark.parametrize("few", [1, 2, 500])
def test_the_search_finds_what_a_plain_one_does_whether_a_word_is_rare_or_common(lab, monkeypatch, few):
    monkeypatch.setattr(text_search, "FEW", few)
    lab.sample("A_1", case="24/7", place="Århus harbour")
    lab.sample("ab1", case="24/7", place="Harbour\\east")
    lab.sample("50%", case="Harbour 25", place="")
    sizes = set()
    for text in ("harBOUR", "åRHUS", "a_1", "%", "\\", "24/7 harbour b1", "1 a 24 r h", "1År", "nothing", "25", ""):
        plain = Sample.objects.all()
        for word in text.split():
            plain = plain.filter(Q(*((f"{field}__icontains", word) for field in FIELDS), _connector=Q.OR))
        assert list(text_search.search(Sample.objects.all(), FIELDS, text)) == list(plain), text
        sizes.add(len(plain))
    assert sizes == {0, 1, 2, 3}

    blank = lab.upload(None, b"no run", role="blank", work=False)
    assert list(text_search.search(Run.objects.all(), ("file_name", "sample__reference"), "RUN.c")) == [blank]


@pytest.mark.parametrize("fields", [FIELDS, FIELDS[:2], FIELDS[2:3]])
def test_the_word_indexes_miss_no_part_of_any_text(lab, monkeypatch, fields):
    monkeypatch.setattr(text_search, "FEW", 3)
    rng = random.Random(0)

    def text():
        return "".join(rng.choices("aAbäÄжЖ1-&\\'%\" ", k=rng.randint(2, 22))).strip() or "a"

    for number in range(12):
        lab.sample(f"{text()}{number}", place=text())
    texts = [one for row in Sample.objects.values_list(*fields) for one in row if one]
    connection.cursor().execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off")
    assert "words_of_" in text_search.search(Sample.objects.order_by(), fields[:1], "abc").explain()
    for one in rng.choices(texts, k=40):
        part = one[(start := rng.randrange(len(one))) : start + rng.randint(3, 18)].swapcase()
        rows = Sample.objects.values_list("pk", *fields)
        wanted = [pk for pk, *held in rows if all(word.upper() in " ".join(held).upper() for word in part.split())]
        assert list(text_search.search(Sample.objects.all(), fields, part).values_list("pk", flat=True)) == wanted
        assert wanted

import html
import re

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from casework.models import Run, Sample, Sequence
from casework.selectors.planning import Pattern, lay_out
from casework.selectors.plans import asked_for
from casework.selectors.sequences import work_on
from casework.services.requests import make_request
from casework.services.sequences import plan_sequence
from samebatch.intake.sheet import read_sheet
from testbed.samples import A, B
from tests.samebatch.test_intake import put, take

LETTERS = {"blank": "b", "calibrant": "C", "check": "k", "control": "q", "sample": "S"}


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (Pattern(), "bSbSbSb"),
        (Pattern(["1", "2"], ["3"], ["Mix"], controls_every=2), "bCCbkqbSbSbkqbSbkq"),
        (Pattern(controls=["Mix", "Mix"], blank_every=0, controls_every=0, injections=2), "bqqbSSSSSSbqq"),
    ],
)
def test_controls_bracket_the_samples_and_blanks_part_them(pattern, expected):
    assert "".join(LETTERS[one.role] for one in lay_out(pattern, [Sample(pk=n) for n in (1, 2, 3)])) == expected


def test_a_plan_from_open_requests_is_the_sheet_that_takes_its_runs_in(lab, tmp_path):
    assert lab.method
    routine = lab.sample("1", case="Shared")
    urgent = lab.sample("=2", case="Shared")
    lab.sample("Not asked for")
    make_request(actor=lab.officer, seizure=routine.seizure, asks=["identity"])
    make_request(actor=lab.officer, seizure=urgent.seizure, asks=["identity"], priority="urgent")
    body = {
        "name": "Friday",
        "instrument": "GC-MS 2",
        "controls": ["Mix 4"],
        "calibrants": ["2,5 µg/mL"],
        "blank_every": 0,
    }
    api = lab.api(lab.analyst)
    sequence = Sequence.objects.get(pk=api.post("/api/v1/sequences/", body, format="json").json()["id"])
    assert [one.due for one in asked_for(lab.analyst)] == [False, False]
    assert "this name already" in api.post("/api/v1/sequences/", body, format="json").text

    client = lab.client(lab.analyst)
    saved = b"".join(client.get(f"/sequences/{sequence.pk}/plan.csv").streaming_content)
    pasted = html.unescape(
        re.search(r'id="plan".*?>(.*?)</textarea>', client.get(sequence.get_absolute_url()).text, re.S)[1]
    )
    lines = read_sheet(saved)
    assert lines == read_sheet(pasted.encode())
    assert [line.sample for line in lines] == [
        "Blank",
        "Cal 2,5 µg/mL",
        "Blank",
        "QC Mix 4",
        "Blank",
        "=2",
        "1",
        "Blank",
        "QC Mix 4",
    ]

    (folder := tmp_path / "data").mkdir()
    for line in (lines[1], lines[3], lines[5]):
        put(folder, f"{line.file}.cdf")
    take(folder, saved)
    placed = Run.objects.order_by("position").values_list(
        "position", "role", "sample", "material", "sequence", "instrument"
    )
    assert [row[:4] for row in placed] == [
        (2, "calibrant", None, ""),
        (4, "control", None, "Mix 4"),
        (6, "sample", urgent.pk, ""),
    ]
    assert {row[4:] for row in placed} == {(sequence.pk, "GC-MS 2")}

    lab.upload(routine, b"unread", work=False, sequence="Friday", file_name=f"{lines[4].file}.D/data.ms")
    work = work_on(lab.analyst, sequence)
    assert (work.awaited, [note.text for _, note in work.doubtful]) == (5, ["Not as planned"])
    with pytest.raises(ValidationError, match="so its plan stays"):
        plan_sequence(actor=lab.analyst, name="Friday", samples=[routine], pattern=Pattern(), again=True)


def test_a_plan_can_be_changed_but_not_by_one_who_cannot_see_all_of_it(lab):
    secret, plain = lab.sample("Secret", actor=lab.analyst, restricted=True), lab.sample("Plain")
    sequence = plan_sequence(actor=lab.analyst, name="Friday", samples=[secret, plain], pattern=Pattern())
    address, colleague = f"/sequences/{sequence.pk}/plan/", lab.client(lab.user("colleague", "analyst"))
    form = {"others": "plain", "blank_every": 1, "controls_every": 0, "injections": 2}
    page = colleague.get(sequence.get_absolute_url()).text
    assert ("Secret" in page, "are left out" in page, colleague.post(address, form).status_code) == (False, True, 403)
    assert "Secret ·" in lab.client(lab.analyst).get(address).text
    lab.client(lab.analyst).post(address, form)
    assert [line.planned.name for line in work_on(lab.analyst, sequence).lines] == ["Blank", "Plain", "Plain", "Blank"]


def test_only_what_was_shown_as_clean_is_accepted_and_the_doubtful_is_stepped_through(lab):
    def upload(name, areas, position, **details):
        return lab.upload(name and lab.sample(name), areas, sequence="May", position=position, **details)

    def queries():
        with CaptureQueriesContext(connection) as made:
            return client.get(address).text, len(made)

    clean, flagged = upload("Clean", A, 1), upload("Flagged later", B, 3)
    client, address = lab.client(lab.analyst), clean.sequence.get_absolute_url()
    queries()
    page, few = queries()
    assert f"<small>{clean.profiles.get().extracted.compounds[0].rt_s:.1f}</small>" in page
    shown = html.unescape(re.search(r'name="shown" hidden>(.*?)</textarea>', page, re.S)[1])
    blank, unseen = upload(None, [0, 1e5, 0, 0, 0, 0], 2, role="blank"), upload("Unseen", B, 0, work=False)
    assert work_on(lab.analyst, clean.sequence).clean == []
    lab.work()
    assert queries()[1] == few
    answer = client.post(f"{address}accept/", {"shown": shown, "reason": "Clean"}, follow=True).text
    assert ("Results accepted: 1." in answer, "left as they are: 1." in answer) == (True, True)
    assert [run.profiles.get().state for run in (clean, flagged, unseen)] == ["accepted", "unreviewed", "unreviewed"]

    visited = [address]
    for _ in range(3):
        visited.append(client.get("/queue/next/", headers={"Referer": f"http://testserver{visited[-1]}"}).url)
    assert visited[1:] == [*(run.profiles.get().get_absolute_url() for run in (blank, flagged)), address]
    listed = lab.api(lab.officer).get(f"/api/v1/sequences/{clean.sequence_id}/work/").json()["results"]
    assert [line["notes"][0]["state"] for line in listed] == ["clean", "accepted", "doubtful", "doubtful"]

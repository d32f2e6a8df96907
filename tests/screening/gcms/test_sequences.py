from functools import partial

from django.utils import timezone

from casework.selectors.sequences import work_on
from casework.services.sequences import accept_clean
from screening.gcms.services import results
from screening.gcms.services.repeating import screen_again
from testbed import gcms
from tests.screening.gcms.helpers import DRUG, ENTRIES, library, standing, upload


def test_clear_hits_are_accepted_at_once_and_a_new_library_finds_what_the_old_one_lacked(lab, run, version):
    doubts = {note.text.split()[0]: note.detail for _, note in work_on(lab.analyst, run.sequence).doubtful}
    assert (len(doubts), "Fits about as well" in "".join(doubts.values())) == (1, True)
    assert accept_clean(actor=lab.analyst, sequence=run.sequence, reason="Clear") == (1, 0)
    assert [name for name, hit in standing(run).items() if hit.state == "confirmed"] == ["Filler"]

    earlier = upload(lab, lab.sample("S2"), [(8, 80, 3e5)], version, sequence="Monday")
    assert "New drug" not in standing(earlier)
    newer = library(lab, [*ENTRIES, gcms.entry(8, "New drug")], "Newer", is_default=False)
    body = {"version": newer.pk, "since": str(timezone.localdate())}
    assert len(lab.api(lab.analyst).post("/api/v1/sequences/screen-again/", body).json()["screenings"]) == 2
    lab.work()
    assert (standing(earlier)["New drug"].state, standing(run)["Filler"].state) == ("tentative", "confirmed")
    assert standing(earlier)["Plasticiser"].removed
    page = lab.client(lab.analyst).post(f"/sequences/{run.sequence_id}/screen-again/", body, follow=True).text
    assert all(words in page for words in ("screened again: 1.", "this library already: 2.", 'title="New drug"'))


def test_the_same_library_screens_again_only_what_an_earlier_algorithm_screened(lab, version, monkeypatch):
    upload(lab, lab.sample("New"), [DRUG], version, sequence="Monday")
    with monkeypatch.context() as earlier:
        earlier.setattr(results, "SOFTWARE_VERSION", "0.1.0, screening 1")
        old = upload(lab, lab.sample("Old"), [DRUG], version, sequence="Monday")
    again = partial(screen_again, actor=lab.analyst, version=version, sequence=old.sequence)
    assert [screening.run for screening in again().screenings] == [old]
    assert again().done_before == 2
    lab.work()
    assert again().done_before == 2

"""Officers hear of seizures, not of pairs of samples."""

import re

import numpy as np

from casework.services import cases, voiding
from profiling.models import Notice, Profile
from profiling.selectors.notices import newest_unread, unread
from testbed.samples import NAMES, A, B, pearson, table
from tests.court import issue

WHY = {"reason": "A slip"}


def add_sample(lab, seizure, reference, areas):
    sample = cases.create_sample(actor=seizure.case.owner, seizure=seizure, reference=reference)
    lab.upload(sample, areas)
    return sample


def text_of(lab, user, address):
    return " ".join(re.sub(r"<[^>]+>", " ", lab.client(user).get(address).content.decode()).split())


def test_there_is_one_notice_for_two_seizures_and_none_within_one(lab):
    first = lab.analysed("1A", A)
    sibling = add_sample(lab, first.seizure, "1B", A)
    assert not Notice.objects.exists()
    second = lab.analysed("2A", A)
    last = add_sample(lab, second.seizure, "2B", A)
    notice = Notice.objects.get()

    # As the first release stored them.
    for one, other in ((first, sibling), (last, sibling), (sibling, last)):
        Notice.objects.get_or_create(user=lab.officer, sample=one, other_sample=other)
    assert (list(unread(lab.officer)), newest_unread(lab.officer, 10)) == ([notice], [notice.pk])
    page = text_of(lab, lab.officer, "/notices/")
    assert page.count("may share a batch with") == 1
    assert re.search(r"Similarity r = (0\.99|1\.00)\d\d Unvalidated The strongest of 4 matching pairs", page)

    voiding.void(actor=lab.officer, thing=notice.sample, **WHY)
    assert list(unread(lab.officer)) == [notice]
    voiding.void(actor=lab.officer, thing=second.seizure, **WHY)
    assert list(unread(lab.officer)) == []


def test_the_seizure_and_case_pages_answer_first_and_keep_a_restricted_hit_dark(lab):
    near = [1.2 * A[0], *A[1:]]
    rows = [["Own", "Mine", *A], ["Near", "Theirs", *near], ["Far", "Theirs", *B]]
    lab.imported(table(rows, ["sample", "case", *NAMES]))
    own, keeper = lab.named("Own"), lab.user("keeper", "officer")
    cases.create_sample(actor=lab.analyst, seizure=own.seizure, reference="Unrun")
    for number in (1, 2):
        lab.analysed(f"Zsecretz {number}", A, actor=keeper, case="Zsecretz", restricted=True)
    for address in (own.seizure.get_absolute_url(), own.case.get_absolute_url()):
        page = text_of(lab, lab.analyst, address)
        assert "1 seizure may come from the same batch. Linked case: Theirs" in page
        assert re.findall(r"Similarity r = (\S+)", page) == [f"{pearson(A, near):.4f}"]
        assert (page.count("Ask keeper."), "Zsecretz" in page, "Far" in page) == (1, False, False)
        assert "No run yet of Unrun" in page
    notices = text_of(lab, lab.analyst, "/notices/")
    assert "restricted case" in notices
    assert not re.search("Zsecretz|Similarity|Chance|chance", notices)


def test_the_search_finds_a_report_by_its_number(lab):
    report = issue(lab, (lab.analysed("One", A), lab.analysed("Two", A)))
    client = lab.client(lab.analyst)
    assert client.get(f"/search/?q={report.number.lower()}").url == report.get_absolute_url()
    assert report.number in client.get(f"/search/?q={report.number[-6:]}").content.decode()
    cases.update_case(actor=lab.officer, case=lab.named("Two").case, restricted=True)
    assert "Nothing found" in client.get(f"/search/?q={report.number}").content.decode()


def test_a_whole_import_is_withdrawn_and_the_mended_table_follows(lab):
    known, used = lab.analysed("Known", A, case="One"), lab.sample("Registered", case="One")
    others = np.random.default_rng(0).lognormal(0, 0.5, (26, len(B)))
    header = ["sample", "case", "source", "seized_on", *NAMES]
    rows = [
        ["Registered", "One", "Lab 1", "", *A],
        ["Row 0", "Two", "Lab 2", "2020-01-01", *A],
        *([f"Row {n}", "Two", "Lab 2", "2020-01-01", *(areas * B).round()] for n, areas in enumerate(others, 1)),
    ]
    wrong = lab.imported(table(rows, header))
    report, colleague = issue(lab, (known, lab.named("Row 0"))), lab.user("colleague", "analyst")
    address = f"/imports/{wrong.pk}/withdraw/"
    assert address in lab.client(colleague).get(used.get_absolute_url()).content.decode()
    preview = text_of(lab, colleague, address)
    assert all(words in preview for words in ("28 profiles leave", "Samples: 27; seizures: 27", report.number))

    api = lab.api(lab.analyst)
    assert api.post(f"/api/v1{address}", WHY).json()["withdrawn_at"]

    assert api.post(f"/api/v1{address}", WHY).status_code == 400
    assert lab.linked(lab.analysed("Later", A)) == {"Known"}
    assert lab.linked(known) == {"Later"}
    assert api.get(f"/api/v1/reports/{report.pk}/").json()["basis_changes"]
    used.refresh_from_db()
    assert (used.voided_at, used.known_source) == (None, "")
    mended = lab.imported(table([rows[0], ["Row 0", "Two", "Lab 3", "2021-01-01", *B]], header))
    assert (mended.problems, Profile.objects.filter(imported_from=mended).count()) == ([], 2)
    assert lab.linked(known) == {"Later", "Registered"}

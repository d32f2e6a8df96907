import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from casework.models import AuditEvent, Job
from casework.registry.sections import Scope, Table
from casework.selectors.runs import read_spectra
from casework.services.runs import void_run
from chemometrics.electropherograms.standards import Standard
from chemometrics.simulation.electropherograms import kit_table, simulate, write_abif
from chemometrics.tables import read_table
from screening.electropherograms.models import Kit, PeakReview, PeakTable
from screening.electropherograms.report import compose
from screening.electropherograms.selectors import awaiting_review, kit_choices, summary_of
from screening.electropherograms.services.review import name_table, review_table, set_peaks_aside
from screening.electropherograms.services.tables import detect_peaks
from testbed.lab import upload
from tests.screening.electropherograms.helpers import ALLELES, ladder_run, new_kit, sample_file, swab, typed

NAMED = ALLELES | {"SIM4": []}


def alleles(run):
    return {locus: [peak.allele for peak in peaks] for locus, peaks in summary_of(run.peak_tables.first()).loci.items()}


def accept(lab, run, verdict="accepted"):
    return review_table(actor=lab.analyst, table=run.peak_tables.first(), verdict=verdict, reason="Looked at")


def test_an_upload_is_known_by_its_content_and_sized_without_a_kit(lab):
    run = typed(lab, swab(lab))
    detect_peaks(run, read_spectra(run), None)
    table = run.peak_tables.get()
    assert (run.kind, run.personal, table.sizing["standard"], alleles(run)) == (
        "electropherogram",
        True,
        "GeneScan 600",
        {},
    )
    assert len(summary_of(table).peaks) == 10
    with pytest.raises(DatabaseError), transaction.atomic():
        PeakTable.objects.update(peaks=[])
    assert "truncated" in lab.upload(run.sample, sample_file()[:900], options={}).job.error


def test_a_ladder_names_its_sequence_in_any_order_until_it_is_voided(lab):
    kit, sample = new_kit(lab), swab(lab)
    before, elsewhere = typed(lab, sample, kit), typed(lab, sample, kit, "Another plate", seed=1)
    assert "No ladder of this kit" in before.peak_tables.get().naming_note
    ladder = ladder_run(lab, kit)
    after = typed(lab, sample, kit, seed=2)
    assert [alleles(run) for run in (before, after, elsewhere)] == [NAMED, NAMED, {}]
    name_table(actor=lab.analyst, table=elsewhere.peak_tables.get(), ladder=ladder.ladders.get(), reason="Same day")
    assert alleles(elsewhere) == NAMED

    accept(lab, after)
    void_run(actor=lab.officer, run=ladder, reason="Wrong lot")
    assert [alleles(run) for run in (before, after, elsewhere)] == [{}, {}, {}]
    assert [table.state for table in after.peak_tables.all()] == ["unreviewed", "superseded"]
    assert ladder.peak_tables.get().state == "withdrawn"


def test_a_rejected_ladder_names_nothing_until_it_is_accepted(lab):
    kit = new_kit(lab)
    ladder, run = ladder_run(lab, kit), typed(lab, swab(lab), kit)
    accept(lab, ladder, "rejected")
    assert alleles(run) == {}
    accept(lab, ladder)
    assert alleles(run) == NAMED


def test_a_ladder_filed_in_another_case_is_not_used(lab):
    kit = new_kit(lab)
    ladder = ladder_run(lab, kit, sample=swab(lab, "Other"))
    run = typed(lab, swab(lab), kit)
    assert alleles(run) == {}
    with pytest.raises(ValidationError, match="of another case"):
        name_table(actor=lab.analyst, table=run.peak_tables.get(), ladder=ladder.ladders.get(), reason="Why")


def test_only_the_team_and_auditors_see_or_review_the_peaks(lab):
    sample = swab(lab)
    run = typed(lab, sample)
    table = run.peak_tables.get()
    outsider, auditor = lab.user("outsider", "analyst", "reviewer", "admin"), lab.user("auditor", "auditor", "analyst")
    assert [awaiting_review(user).count() for user in (lab.analyst, outsider)] == [1, 0]
    accept(lab, run)
    pages = [f"/peak-tables/{table.pk}/{end}" for end in ("", "dyes/0/", "peaks.csv")]
    pages += [f"/api/v1/peak-tables/{table.pk}/{end}" for end in ("", "peaks/", "probabilities/", "export/")]
    for user, status in ((lab.officer, 200), (auditor, 200), (outsider, 404)):
        client = lab.client(user)
        assert {client.get(page).status_code for page in pages} == {status}
        for page in (sample.get_absolute_url(), "/peak-tables/"):
            assert (f"/peak-tables/{table.pk}/" in client.get(page).text) == (status == 200)
        assert bool(compose(Scope(user, sample.case, [sample], personal=True))) == (status == 200)
        assert AuditEvent.objects.visible_to(user).filter(action__startswith="peak_").exists() == (status == 200)
        assert PeakReview.objects.visible_to(user).exists() == Job.objects.visible_to(user).exists() == (status == 200)
    for user in (lab.officer, auditor, outsider):
        with pytest.raises(PermissionDenied):
            review_table(actor=user, table=table, verdict="rejected", reason="No")


def test_a_report_has_accepted_tables_less_what_was_set_aside(lab):
    kit, sample = new_kit(lab), swab(lab)
    ladder, run = ladder_run(lab, kit), typed(lab, sample, kit)
    scope, first = Scope(lab.officer, sample.case, [sample], personal=True), run.peak_tables.get()
    assert (compose(scope).findings[0].kind, compose(scope).disclosed) == ("open", {})
    place = next(place for place, peak in enumerate(first.found) if peak.allele == "9.3")
    set_peaks_aside(actor=lab.analyst, table=first, places=[place], reason="A spike in the repeat run")
    with pytest.raises(ValidationError, match="superseded"):
        review_table(actor=lab.analyst, table=first, verdict="accepted", reason="Stale page")
    table = accept(lab, run)

    section = compose(scope)
    (rows,) = (block.rows for block in section.blocks if isinstance(block, Table))
    assert [row[:2] for row in rows] == [["SIM1", "9"], ["SIM1", "13"], ["SIM2", "15"], ["SIM3", "6"], ["SIM4", "—"]]
    assert "A spike in the repeat run" in section.blocks[-1].text
    assert "no person is matched" in section.findings[0].statements[0].text
    assert (section.runs, section.basis) == ([run, ladder], {str(table): "accepted"})
    assert compose(Scope(lab.officer, sample.case, [sample])) is None
    set_peaks_aside(actor=lab.analyst, table=table, places=[place], reason="It was real", restore=True)
    assert (alleles(run), compose(scope).basis) == (NAMED, {})


def test_the_api_loads_a_kit_names_reviews_and_exports(lab):
    api = lab.api(lab.analyst)
    assert "Row 2" in api.post("/api/v1/kits/", {"name": "K", "file": upload(b"locus,dye,allele,size\nA,9,1,99")}).text
    assert "name" in api.post("/api/v1/kits/", {"file": upload(kit_table())}).data
    kit = api.post("/api/v1/kits/", {"name": "K", "file": upload(kit_table().replace(b"SIM1", b"=SIM1"))}).data["id"]
    assert "in use" in api.post("/api/v1/kits/", {"name": "K", "file": upload(kit_table())}).text
    ladder_run(lab, Kit.objects.get())
    run = api.post("/api/v1/runs/", {"sample": swab(lab).pk, "file": upload(sample_file())}).data["id"]
    lab.work()
    (first,) = api.get(f"/api/v1/peak-tables/?run={run}").data["results"]
    (ladder,) = api.get(f"/api/v1/ladders/?kit={kit}").data["results"]
    named = api.post(f"/api/v1/peak-tables/{first['id']}/name/", {"ladder": ladder["id"], "reason": "Late"}).data
    address = f"/api/v1/peak-tables/{named['id']}/"
    peaks = api.get(f"{address}peaks/").data["results"]
    assert [peak["allele"] for peak in peaks if peak["locus"] == "SIM2" and peak["height"] > 100] == ["14", "15"]
    assert api.post(f"{address}set-aside/", {"places": [9999], "reason": "No"}).status_code == 400
    assert api.post(f"{address}review/", {"verdict": "accepted", "reason": "Fine"}).data["state"] == "accepted"

    exported = b"".join(api.get(f"{address}export/").streaming_content)
    assert b",'=SIM1," in exported
    assert [int(scan) for scan in read_table(exported).texts("scan")] == [peak["scan"] for peak in peaks]
    assert AuditEvent.objects.first().action == "peak_table.exported"
    assert api.post(f"/api/v1/kits/{kit}/retire/", {"reason": "Old"}).status_code == 200
    assert kit_choices() == []


def test_the_page_filters_and_refuses_in_words_and_lists_do_not_grow(lab):
    def queries():
        with CaptureQueriesContext(connection) as made:
            for page in ("/peak-tables/", "/api/v1/peak-tables/", "/kits/", "/api/v1/kits/"):
                assert client.get(page).status_code == 200
        return len(made)

    kit, client = new_kit(lab), lab.client(lab.analyst)
    ladder_run(lab, kit)
    address = typed(lab, swab(lab), kit).peak_tables.get().get_absolute_url()
    assert len(client.get(f"{address}?channel=1&min_height=999,5").context["rows"]) == 3
    assert client.get(f"{address}?min_probability=nan").context["rows"] == []
    assert "Choose one or more" in client.post(f"{address}set-aside/", {"reason": "Nothing"}).text
    assert "Choose a ladder or a kit" in client.post(f"{address}name/", {"reason": "Nothing"}).text
    few = queries()
    typed(lab, swab(lab, "Second"), new_kit(lab, "Second"))
    assert queries() == few


def test_an_analyst_names_a_standard_that_was_not_recognised(lab):
    own, kit = Standard("Own", (70, 95, 131, 150, 210, 222, 280, 333, 410)), new_kit(lab)
    traces = simulate([(1, 201.0, 900.0)], standard=own)
    traces.traces[1, 3000] += 400
    table = lab.upload(swab(lab), write_abif(traces), options={"kit": kit.pk}).peak_tables.get()
    client, address = lab.client(lab.analyst), reverse("name-standard", args=[table.pk])
    assert table.sizing is None
    assert "Dropped as pull-up or as spikes: 1" in client.get(table.get_absolute_url()).content.decode()
    given = {"channel": 5, "name": "", "fragments": "70, 95, 131", "reason": "Our own"}
    assert "different fragments" in client.post(address, given).content.decode()
    client.post(address, given | {"fragments": ", ".join(map(str, own.sizes_bp))})
    sized = table.run.peak_tables.first()
    assert (sized.revision, [round(peak.size_bp) for peak in summary_of(sized).peaks]) == (2, [201])
    assert "70 = 1120" in client.get(reverse("name-standard", args=[sized.pk])).content.decode()

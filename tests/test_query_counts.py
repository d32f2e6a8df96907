"""No page or route asks more of the database as its rows grow."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from casework.services.custody import record_custody
from casework.services.reports import draft_report
from intelligence.services.upkeep import catch_up
from testbed.samples import NAMES, A, table

LISTS = ["cases", "seizures", "samples", "runs", "jobs", "audit", "notices", "batches", "network", "methods", "reports"]


def test_queries_do_not_grow_with_the_rows(lab):
    def grow(start):
        lab.imported(table([[f"S{n}", sample.case, *A] for n in range(start, start + 3)], ["sample", "case", *NAMES]))
        lab.imported(table([[f"T{n}", f"Case {n}", *A] for n in range(start, start + 3)], ["sample", "case", *NAMES]))
        added = lab.analysed(f"Run {start}", A)
        draft_report(actor=lab.analyst, case=sample.case, comparisons=[(sample, added)])
        for kind in ("received", "stored"):
            record_custody(actor=lab.officer, thing=sample, kind=kind)
        record_custody(actor=lab.officer, thing=added, kind="received")
        record_custody(actor=lab.officer, thing=added, kind="transferred", receiver=lab.analyst)

    def count():
        counts = {}
        catch_up()
        for address in pages:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(address).status_code == 200, address
            counts[address] = len(queries)
        return counts

    sample, client = lab.analysed("First", A), lab.client(lab.analyst)
    pages = ["/", "/map/", "/queue/", "/profiles/?search=", "/search/?q=s", "/sequences/", "/imports/", "/controls/"]
    pages += [f"{sample.get_absolute_url()}{more}" for more in ("", "custody/")]
    pages += [f"{sample.case.get_absolute_url()}{more}" for more in ("", "timeline/")]
    pages += [sample.seizure.get_absolute_url(), f"/api/v1/samples/{sample.pk}/links/"]
    pages += [f"{root}{name}/" for root in ("/", "/api/v1/") for name in LISTS]
    pages += [f"/api/v1/{name}/" for name in ("profiles", "scores", "custody", "items", "users")]
    pages += ["/trends/", "/places/", "/appearance/", f"{sample.get_absolute_url()}batch/", "/api/v1/network/graph/"]
    grow(0)
    client.get("/account/")
    few = count()
    grow(10)
    assert count() == few

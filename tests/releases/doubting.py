"""What an upgraded laboratory says of the ratios that release 0.1.0 stored."""

from django.test import Client

from tests.releases import visiting


def doubts(release, laboratory):
    from casework.models import Sample

    if release.folder.name != "a415623":
        return []
    token, reports = laboratory["tokens"]["auditor"], laboratory["reports"]
    clean, lacking, replicated = (
        Sample.objects.get(reference=name).pk for name in ("Clean", "Non-detect", "Replicated")
    )
    links = {link["sample"]: link for link in visiting.ask(f"/api/v1/samples/{clean}/links/", token)[1]["results"]}
    browser = Client(headers=visiting.HOST)
    visiting.sign_in(browser, "analyst", laboratory["password"])
    dashboard, listed, page = (
        visiting.open_page(browser, address)[1]
        for address in ("/", "/reports/in-doubt/", f"/samples/{clean}/compare/{lacking}/")
    )
    changes = {name: visiting.ask(f"/api/v1/reports/{pk}/", token)[1]["basis_changes"] for name, pk in reports.items()}
    sound = [link for link in links.values() if link["sound"] and link["log10_lr"] is not None]
    expected = {
        "the API keeps the old ratio": links[lacking]["log10_lr"] is not None,
        "and marks it": (links[lacking]["sound"], links[lacking]["finding"]) == (False, "not comparable"),
        "injections that were taken for samples are marked": links[replicated]["sound"] is False,
        "complete profiles keep their ratios": sound and all(link["finding"] != "not comparable" for link in sound),
        "the page gives no ratio": "Likelihood ratio <b>" not in page and "needs a new validation" in page,
        "the dashboard asks for a validation": "needs a new validation" in dashboard,
        "and names the reports": "Reports to look at again" in dashboard,
        "the report is listed": f'href="/reports/{reports["non-detects"]}/"' in listed,
        "a replaced one is not": f'href="/reports/{reports["amended"]}/"' not in listed,
        "the report is marked": "does not hold for these profiles" in " ".join(changes["non-detects"]),
    }
    return [what for what, holds in expected.items() if not holds]

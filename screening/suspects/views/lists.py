"""Pages for suspect lists, their versions and proposed updates, and the interferents."""

from functools import partial
from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from casework.models import Run
from casework.services.permissions import require_analyst
from casework.views.base import Request, csv_download, form_page, page_of, posted
from chemometrics.suspects.lists import Suspect
from chemometrics.suspects.tables import adducts_text, fragments_text
from screening.suspects import forms, selectors, wording
from screening.suspects.models import InterferentList, SuspectList, SuspectVersion
from screening.suspects.services import lists, proposals

FORM = "screening/suspects/form.html"


def _list(request: Request, pk: int) -> SuspectList:
    return get_object_or_404(SuspectList.objects.visible_to(request.user), pk=pk)


def _described(suspect: Suspect) -> dict[str, Any]:
    return vars(suspect) | {"adducts": adducts_text(suspect), "fragments": fragments_text(suspect)}


def all_lists(request: Request) -> HttpResponse:
    context = {
        "page": page_of(request, selectors.lists_for(request.user)),
        "interferents": selectors.current_interferents(),
    }
    return render(request, "screening/suspects/lists.html", context)


def new_list(request: Request) -> HttpResponse:
    require_analyst(request.user)
    create = partial(lists.create_list, actor=request.user)
    return form_page(request, forms.NewListForm(*posted(request)), create, FORM, title=_("New suspect list"))


def list_page(request: Request, pk: int) -> HttpResponse:
    return version_page(request, _list(request, pk).current.pk)


def version_page(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(SuspectVersion.objects.visible_to(request.user), pk=pk)
    suspect_list, page = version.suspect_list, page_of(request, version.suspects, 100)
    context = {
        "version": version,
        "suspect_list": suspect_list,
        "versions": list(suspect_list.versions.defer("entries").select_related("created_by")),
        "proposals": version.proposals.select_related("job").defer("updates")[:10],
        "page": page,
        "suspects": [_described(suspect) for suspect in page],
        "untimed": sum(suspect.rt_s is None for suspect in version.suspects),
    }
    return render(request, "screening/suspects/version.html", context)


def export_version(request: Request, pk: int) -> HttpResponseBase:
    version = get_object_or_404(SuspectVersion.objects.visible_to(request.user), pk=pk)
    return csv_download(f"{version}.csv", lists.export_version(actor=request.user, version=version))


def import_version(request: Request, pk: int) -> HttpResponse:
    require_analyst(request.user)
    suspect_list = _list(request, pk)
    add = partial(lists.import_version, actor=request.user, suspect_list=suspect_list)
    title = _("New version of %s") % suspect_list
    return form_page(request, forms.NewVersionForm(*posted(request)), add, FORM, title=title, back=suspect_list)


@require_POST
def retire(request: Request, pk: int) -> HttpResponse:
    retired = "restore" not in request.POST
    return redirect(lists.set_retired(actor=request.user, suspect_list=_list(request, pk), retired=retired))


def learn(request: Request, pk: int) -> HttpResponse:
    require_analyst(request.user)
    suspect_list = _list(request, pk)
    start = partial(proposals.start_learning, actor=request.user, suspect_list=suspect_list)
    words = {"title": _("Learn %s from standards") % suspect_list, "button": _("Propose an update")}
    return form_page(request, forms.LearnForm(*posted(request)), start, FORM, back=suspect_list, **words)


def proposal_page(request: Request, pk: int) -> HttpResponse:
    proposal = get_object_or_404(selectors.proposals_for(request.user), pk=pk)
    updates, before = proposal.updates or [], proposal.version.suspects

    def decide(positions: list[int]) -> Any:
        if "decline" in request.POST:
            return proposals.decline_proposal(actor=request.user, proposal=proposal)
        return proposals.accept_proposal(actor=request.user, proposal=proposal, positions=positions)

    rows = [
        update | {"old": before[update["position"]], "new": _described(Suspect.from_dict(update["suspect"]))}
        for update in sorted(updates, key=lambda update: not update["drifted"])
    ]
    return form_page(
        request,
        forms.ProposalForm([update["position"] for update in updates], *posted(request)),
        decide,
        "screening/suspects/proposal.html",
        proposal=proposal,
        rows=rows,
        not_found=len(before) - len(rows),
        runs=Run.objects.visible_to(request.user).filter(pk__in=proposal.runs),
        is_open=not proposal.decided_at and proposal.newest_number == proposal.version.number,
    )


def interferents(request: Request) -> HttpResponse:
    if request.method == "POST" and "withdraw" in request.POST:
        lists.load_interferents(actor=request.user, file=None)
        return redirect("interferents")

    def load(file: Any) -> str:
        lists.load_interferents(actor=request.user, file=file)
        return "interferents"

    return form_page(
        request,
        forms.InterferentsForm(*posted(request)),
        load,
        "screening/suspects/interferents.html",
        current=selectors.current_interferents() if request.user.roles else None,
        history=InterferentList.objects.visible_to(request.user).defer("entries").select_related("created_by")[:20],
        without_interferents=wording.WITHOUT_INTERFERENTS,
    )

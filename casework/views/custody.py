"""Pages for custody: an item's chain, its labels and its attachments."""

from functools import partial
from typing import Any

import segno
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from casework.forms.custody import CustodyCorrectionForm, CustodyForm
from casework.models import Attachment, CustodyEntry, Item, Sample, Seizure, User
from casework.selectors.cases import samples_for, seizures_for
from casework.selectors.custody import awaiting, custodies, custody_of
from casework.services import audit, custody, numbers
from casework.services.permissions import require_officer
from casework.views.base import Request, evidence_download, form_page, posted, refusal_as_message, refusal_on


def seizure_custody(request: Request, pk: int) -> HttpResponse:
    return _custody_page(request, get_object_or_404(seizures_for(request.user), pk=pk))


def sample_custody(request: Request, pk: int) -> HttpResponse:
    return _custody_page(request, get_object_or_404(samples_for(request.user), pk=pk))


def _custody_page(request: Request, thing: Seizure | Sample) -> HttpResponse:
    chain = custody_of(thing)
    item = chain.item
    form = CustodyForm(*posted(request), custody=chain, user=request.user)
    if form.is_valid():
        with refusal_on(form):
            entry = custody.record_custody(actor=request.user, thing=thing, **form.cleaned_data)
            messages.success(request, _("Entry %s is recorded.") % entry)
            return redirect(entry)
    context = {
        "thing": thing,
        "custody": chain,
        "form": form if request.user.can_register and not item.case.closed_at and chain.open_to(request.user) else None,
        "case": item.case,
        "seizure": item.seizure,
        "sample": item.sample,
    }
    return render(request, "casework/custody.html", context)


def scanned(request: Request, pk: int) -> HttpResponse:
    """Where a label's QR code leads. Its number decides, which no other item ever gets; early labels have none."""
    printed = {"number": request.GET["n"].replace("\x00", "")} if "n" in request.GET else {"pk": pk}
    if item := Item.objects.visible_to(request.user).filter(**printed).first():
        return redirect(item)
    return render(request, "casework/unknown_label.html", {"went_back": bool(numbers.mark())}, status=404)


def correct_entry(request: Request, pk: int) -> HttpResponse:
    entry = get_object_or_404(CustodyEntry.objects.visible_to(request.user), pk=pk)
    require_officer(request.user, entry.item.case)
    return form_page(
        request,
        CustodyCorrectionForm(*posted(request), entry=entry),
        partial(custody.correct_custody, actor=request.user, entry=entry),
        title=_("Correct entry %(entry)s: %(kind)s") % {"entry": entry, "kind": entry.get_kind_display()},
        lead=_("The correction is a new entry. The old one stays in view, marked as corrected."),
        button=_("Record the correction"),
        back=entry,
    )


def labels(request: Request, pk: int) -> HttpResponse:
    seizure = get_object_or_404(seizures_for(request.user), pk=pk)
    if request.method == "POST":
        custody.number_items(actor=request.user, seizure=seizure)
        return redirect(request.path)
    printed = []
    for chain in custodies(seizure.items.all()):
        address = request.build_absolute_uri(reverse("item", args=[chain.item.pk], query={"n": chain.item.number}))
        printed.append((chain, segno.make_qr(address, error="m").svg_data_uri(border=2)))
    context = {"seizure": seizure, "case": seizure.case, "labels": printed}
    return render(
        request,
        "casework/labels.html",
        context | {"missing": not printed or seizure.samples.filter(item=None, voided_at=None).exists()},
    )


def attachment(request: Request, pk: int) -> HttpResponseBase:
    attached = get_object_or_404(Attachment.objects.visible_to(request.user), pk=pk)
    with refusal_as_message(request):
        return attached_file(attached, request.user)
    return redirect(attached.entry)


def attached_file(attached: Attachment, user: User) -> HttpResponseBase:
    answer = evidence_download(attached.file, attached.file_name)
    audit.record("custody.file_downloaded", attached, actor=user, case=attached.entry.item.case)
    return answer


def handed_to_me(request: Request, record: None) -> dict[str, Any]:
    return {"handed": awaiting(request.user)}


def custody_panel(request: Request, thing: Seizure | Sample) -> dict[str, Any]:
    return {"custody": custody_of(thing)}

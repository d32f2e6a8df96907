"""Pages for cases and seizures."""

from functools import partial

from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from casework.database import prepared
from casework.database.listing import Listing, records
from casework.filters import CaseFilter, SeizureFilter
from casework.forms.cases import CaseForm, NewCaseForm, RegistrationForm, SampleRows, SeizureForm, TableForm
from casework.models import Case, CustodyEntry, Sample, Seizure, User
from casework.models.cases import STANDING_FIRST
from casework.selectors.cases import cases_for, samples_for, seizures_for
from casework.services import bulk, cases, runs
from casework.services.custody import record_custody
from casework.services.permissions import is_outsider, require_officer, require_standing
from casework.views.base import (
    Request,
    form_page,
    found_or_404,
    long_list_page,
    may_change,
    page_of,
    planned_for,
    posted,
    refusal_on,
    samples_on_page,
)


def case_list(request: Request) -> HttpResponse:
    return long_list_page(request, "casework/case_list.html", cases_for, CaseFilter)


def case_page(request: Request, pk: int) -> HttpResponse:
    user, case = request.user, found_or_404(_cases, request.user, pk)
    newest = samples_on_page(request, case)[:25]
    context = {
        "case": case,
        "team": prepared.fetch(lambda case: User.objects.filter(cases=case), case),
        "page": page_of(request, Listing(seizures_for, user, prepared.Rows(_seizures_of, planned_for(request, case)))),
        "samples": records(samples_for, user, newest),
        "merged": prepared.fetch(lambda case: Case.objects.filter(merged_into=case), case),
        "on_team": not is_outsider(request.user, case),
        "may_change": may_change(request, case),
    }
    return render(request, "casework/case.html", context)


def _cases(user: User) -> QuerySet[Case]:
    return Case.objects.visible_to(user).select_related("owner")


def _seizures_of(case: int) -> QuerySet[Seizure, int]:
    return Seizure.objects.filter(case=case).order_by(STANDING_FIRST, "-id").values_list("id", flat=True)


def _samples_of(user: User, seizure: int) -> QuerySet[Sample]:
    return samples_for(user).filter(seizure=seizure).order_by(STANDING_FIRST, "id")


def new_case(request: Request) -> HttpResponse:
    require_officer(request.user)
    create = partial(cases.create_case, actor=request.user)
    return form_page(request, NewCaseForm(*posted(request)), create, title=_("Open a case"), button=_("Open the case"))


def edit_case(request: Request, pk: int) -> HttpResponse:
    case = get_object_or_404(cases_for(request.user), pk=pk)
    require_officer(request.user, case)
    update = partial(cases.update_case, actor=request.user, case=case)
    return form_page(
        request,
        CaseForm(*posted(request), case=case, user=request.user),
        update,
        title=_("Edit case %s") % case,
        back=case,
    )


def seizure_list(request: Request) -> HttpResponse:
    return long_list_page(request, "casework/seizure_list.html", seizures_for, SeizureFilter)


def seizure_page(request: Request, pk: int) -> HttpResponse:
    seizure = found_or_404(seizures_for, request.user, pk)
    samples = page_of(request, prepared.Rows(_samples_of, request.user, seizure))
    context = {
        "seizure": seizure,
        "case": seizure.case,
        "page": samples,
        "may_change": may_change(request, seizure.case),
    }
    return render(request, "casework/seizure.html", context)


def edit_seizure(request: Request, pk: int) -> HttpResponse:
    seizure = get_object_or_404(seizures_for(request.user), pk=pk)
    require_officer(request.user, seizure.case)
    require_standing(seizure)
    form = SeizureForm(*posted(request), seizure=seizure, user=request.user)
    update = partial(cases.update_seizure, actor=request.user, seizure=seizure)
    return form_page(request, form, update, title=_("Edit seizure %s") % seizure, back=seizure)


def register_seizure(request: Request) -> HttpResponse:
    require_officer(request.user)
    form = RegistrationForm(
        *posted(request),
        user=request.user,
        initial={name: request.GET.get(name, "") for name in ("case", "case_agency")},
    )
    rows = SampleRows(*posted(request), prefix="samples")
    if form.is_valid() and rows.is_valid():
        with refusal_on(form):
            seizure = _register(request.user, form, [row for row in rows.cleaned_data if row])
            named = {"seizure": seizure, "case": seizure.case, "title": seizure.case.title}
            messages.success(request, _("Seizure %(seizure)s is registered, in case %(case)s: %(title)s.") % named)
            samples = list(seizure.samples.all()[:2])
            return redirect(samples[0] if len(samples) == 1 else seizure)
    return render(request, "casework/register.html", {"form": form, "rows": rows})


@transaction.atomic
def _register(actor: User, form: RegistrationForm, rows: list[dict]) -> Seizure:
    data = form.cleaned_data
    case = form.existing_case or cases.create_case(
        actor=actor,
        reference=data["case"],
        title=data["title"],
        restricted=data["restricted"],
        agency=data["case_agency"],
    )
    seizure = cases.create_seizure(actor=actor, case=case, **form.seizure_details())
    if data["received"]:
        receipt = {"kind": CustodyEntry.Kind.RECEIVED, "seal": seizure.seal, "condition": data["condition"]}
        record_custody(actor=actor, thing=seizure, **receipt)
    for row in rows:
        file = row.pop("file")
        sample = cases.create_sample(actor=actor, seizure=seizure, **row)
        if file is not None:
            runs.upload_run(actor=actor, sample=sample, file=file, options=form.options(), kind=data["kind"])
    return seizure


def register_table(request: Request) -> HttpResponse:
    require_officer(request.user)
    form, checked = TableForm(*posted(request)), None
    if form.is_valid():
        with refusal_on(form):
            preview = "preview" in request.POST
            checked = bulk.register_table(actor=request.user, file=form.cleaned_data["file"], preview=preview)
            if not preview:
                counts = {name: len(getattr(checked, f"new_{name}")) for name in ("cases", "seizures", "samples")}
                said = _("Registered. New cases: %(cases)s; seizures: %(seizures)s; samples: %(samples)s.")
                messages.success(request, said % counts)
                return redirect("seizures")
    template = "casework/register_table_result.html" if request.headers.get("HX-Request") else None
    return render(request, template or "casework/register_table.html", {"form": form, "checked": checked})

"""Pages for typing kits."""

from functools import partial

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.forms.runs import ReasonForm
from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, page_of, posted
from screening.electropherograms.forms import KitForm
from screening.electropherograms.models import Kit, Ladder
from screening.electropherograms.services import kits


def kit_list(request: Request) -> HttpResponse:
    page = page_of(request, Kit.objects.visible_to(request.user).select_related("created_by"))
    return render(request, "screening/electropherograms/kit_list.html", {"page": page})


def kit_page(request: Request, pk: int) -> HttpResponse:
    kit = get_object_or_404(Kit.objects.visible_to(request.user), pk=pk)
    ladders = Ladder.objects.visible_to(request.user).filter(kit=kit, run__voided_at=None)
    context = {"kit": kit, "page": page_of(request, ladders.select_related("run__sequence").defer("loci"))}
    return render(request, "screening/electropherograms/kit.html", context)


def new_kit(request: Request) -> HttpResponse:
    require_analyst(request.user)
    load = partial(kits.load_kit, actor=request.user)
    return form_page(request, KitForm(*posted(request)), load, title=_("Load a typing kit"), button=_("Load the kit"))


def retire_kit(request: Request, pk: int) -> HttpResponse:
    kit = get_object_or_404(Kit.objects.visible_to(request.user), pk=pk)
    require_analyst(request.user)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        partial(kits.retire_kit, actor=request.user, kit=kit),
        title=_("Retire %s") % kit,
        lead=_("It is no longer offered at upload. Alleles that were named with it keep their names."),
        button=_("Retire the kit"),
        back=kit,
    )

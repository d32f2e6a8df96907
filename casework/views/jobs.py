"""Pages for background work."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from casework.filters import JobFilter
from casework.models import Job
from casework.services import jobs
from casework.views.base import Request, list_page, refusal_as_message


def job_list(request: Request) -> HttpResponse:
    return list_page(request, "casework/job_list.html", Job.objects.visible_to(request.user), JobFilter)


def progress(request: Request, pk: int) -> HttpResponse:
    """Polled by a page that waits for a job. When the job ends, that page reloads to show the result."""
    job = get_object_or_404(Job.objects.visible_to(request.user), pk=pk)
    return render(request, "parts/job.html", {"job": job}) if job.is_pending else HttpResponseClientRefresh()


@require_POST
def retry(request: Request, pk: int) -> HttpResponse:
    job = get_object_or_404(Job.objects.visible_to(request.user), pk=pk)
    with refusal_as_message(request):
        jobs.retry_job(actor=request.user, job=job)
    return redirect(job.url or "jobs")


@require_POST
def dismiss(request: Request, pk: int) -> HttpResponse:
    job = get_object_or_404(Job.objects.visible_to(request.user), pk=pk)
    with refusal_as_message(request):
        jobs.dismiss_job(actor=request.user, job=job)
    return redirect("dashboard")

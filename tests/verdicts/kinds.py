"""What the contract must be told of each kind of decision."""

from collections.abc import Callable
from dataclasses import dataclass

from casework.models import NegativeResult
from profiling.models import LinkDecision, Review
from screening.amounts.models import AmountReview
from screening.electropherograms.models import PeakReview
from screening.features.models import FeatureDecision
from screening.gcms.models import HitDecision
from screening.suspects.models import SuspectDecision, SuspectResult
from screening.suspects.services.lists import create_list
from testbed.lab import upload
from testbed.samples import A
from tests.chemometrics.suspects.runs import TABLE, cocaine_file
from tests.screening.amounts.helpers import Day, amount_of
from tests.screening.electropherograms.helpers import typed
from tests.screening.features.helpers import detected
from tests.screening.gcms import helpers as gcms


@dataclass(frozen=True)
class Subject:
    """Something that nobody has decided on. `route` and `body` are its API's, and `about` the decision's fields."""

    page: str
    route: str
    body: dict
    about: dict

    def addresses(self, verdict):
        """Where a page's form and a program send this verdict."""
        return self.page, f"/api/v1{self.route}"


@dataclass(frozen=True)
class Kind:
    """`make` gets the laboratory and a new sample. `sealed` are its columns after `id`, in their lasting order."""

    model: type
    make: Callable
    listed: str
    sealed: str
    plain: bool = False
    repeats: bool = False

    def __str__(self):
        return self.model.__name__


def on(field, record, action):
    address = record.get_absolute_url()
    return Subject(address, f"{address}{action}/", {}, {field: record})


def profile(lab, sample):
    return on("profile", lab.upload(sample, A).profiles.get(), "review")


def link(lab, sample):
    other = lab.sample("Other end", case=sample.case.reference)
    for end in (sample, other):
        lab.upload(end, A)
    ends = {"first_sample": sample, "second_sample": other}
    return Subject(
        f"/samples/{other.pk}/compare/{sample.pk}/", "/decisions/", {"sample": other.pk, "other": sample.pk}, ends
    )


def hit(lab, sample):
    run = gcms.upload(lab, sample, [gcms.FILLER], gcms.library(lab, gcms.ENTRIES, "For hits", is_default=False))
    return on("hit", gcms.standing(run)["Filler"], "decide")


def suspect(lab, sample):
    drugs = create_list(actor=lab.analyst, name="Drugs", file=upload(TABLE))
    run = lab.upload(sample, cocaine_file(), options={"suspect_list": drugs.pk}, kind="lchrms")
    return on("result", SuspectResult.objects.get(screening__run=run, name="Cocaine"), "decide")


def feature(lab, sample):
    found = detected(lab, sample)
    address = found.get_absolute_url()
    return Subject(f"{address}features/1/", f"{address}decide/", {"place": 1}, {"map": found, "place": 1})


def peak_table(lab, sample):
    return on("table", typed(lab, sample).peak_tables.get(), "review")


def amount(lab, sample):
    day = Day(lab, levels=(0.1, 0.5, 1.0))
    day.fix()
    return on("amount", amount_of(day.inject(sample, 0.4)), "review")


class Negative(Subject):
    def addresses(self, verdict):
        """Its forms have pages of their own."""
        if verdict == "withdrawn":
            address = f"/negative-results/{NegativeResult.objects.filter(withdrawn=False).first().pk}/withdraw/"
            return address, f"/api/v1{address}"
        return f"{self.page}negative/?analysis=screening", f"/api/v1{self.route}"


def negative(lab, sample):
    gcms.upload(lab, sample, [], gcms.library(lab, gcms.ENTRIES[:1], "Only a marker", is_default=False))
    body = {"sample": sample.pk, "analysis": "screening", "sought": "Drugs"}
    return Negative(sample.get_absolute_url(), "/negative-results/", body, {"sample": sample, "analysis": "screening"})


SAID = "verdict reason analyst_id at"
KINDS = [
    Kind(Review, profile, "reviews", f"profile_id {SAID} carried"),
    Kind(
        LinkDecision,
        link,
        "decisions",
        "first_sample_id second_sample_id verdict reason scoring_id profile_ids analyst_id at",
        repeats=True,
    ),
    Kind(HitDecision, hit, "hit-decisions", f"hit_id {SAID} carried_from_id", plain=True),
    Kind(SuspectDecision, suspect, "suspect-decisions", f"result_id {SAID}", plain=True),
    Kind(FeatureDecision, feature, "feature-decisions", f"map_id place {SAID}", repeats=True),
    Kind(PeakReview, peak_table, "peak-reviews", f"table_id {SAID}"),
    Kind(AmountReview, amount, "amount-reviews", f"amount_id {SAID}"),
    Kind(
        NegativeResult,
        negative,
        "negative-results",
        "sample_id analysis examined sought how reason withdrawn analyst_id at",
        plain=True,
    ),
]

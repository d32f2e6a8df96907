from casework.services.cases import update_seizure
from intelligence.models import Batch, Pending
from intelligence.services import appearance, decisions, following
from intelligence.services.upkeep import catch_up
from tests.intelligence.helpers import photograph
from tests.routes import ANALYSTS, EVERYONE, MARKUP, NOBODY, OFFICERS, SECRET

RECORDS = {
    "batches": "intelligence.Batch",
    "descriptions": "intelligence.Description",
    "photographs": "intelligence.Photograph",
    "places": "intelligence.Batch",
}
ROUTES = {
    NOBODY: """
        batch-record batch-history batch-bulletin export-network seizure-map map-backdrop trends period-bulletin
        appearance photograph photograph-thumbnail photograph-original api:batches-members api:batches-history
        api:batches-bulletin api:batches-news api:network-graph api:network-export api:places-list api:places-map
        api:trends-list api:trends-new-compounds api:trends-bulletin api:appearances-list api:photographs-detail
        api:photographs-file
    """,
    EVERYONE: "follow-batch api:batches-follow api:batches-unfollow",
    OFFICERS: """
        name-batch note-on-batch locate-seizure describe-sample add-photographs withdraw-photograph api:batches-detail
        api:batches-notes api:descriptions-list api:descriptions-detail api:photographs-list api:photographs-withdraw
    """,
    ANALYSTS: """
        confirm-batch admit-to-batch exclude-from-batch split-batch merge-batch release-batch api:batches-confirm
        api:batches-admit api:batches-exclude api:batches-split api:batches-merge api:batches-release
    """,
}
ROUTES = {who: names.split() for who, names in ROUTES.items()}


def populate(lab, secret, ordinary):
    """One batch holds both samples. What the restricted case's analyst writes on it is secret."""
    lab.work()
    catch_up()
    batch = Batch.objects.get(memberships__sample=ordinary, memberships__state="member", method=lab.method)
    for actor, sample, words in ((lab.analyst, secret, SECRET), (lab.officer, ordinary, MARKUP)):
        decisions.name_batch(actor=actor, batch=batch, name=words)
        decisions.add_note(actor=actor, batch=batch, text=words)
        following.follow(actor=actor, batch=batch)
        appearance.describe(actor=actor, sample=sample, logo=words, colour=words)
        appearance.add_photograph(actor=actor, sample=sample, file=photograph(f"{words}.jpg"), caption=words)
        update_seizure(actor=actor, seizure=sample.seizure, latitude=52.0, longitude=4.0 + sample.pk % 7)
    decisions.confirm(actor=lab.analyst, batch=batch, reason=SECRET)
    Pending.objects.create(method=lab.method, sample=ordinary)

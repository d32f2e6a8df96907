import io
import zlib

import numpy as np
from PIL import Image
from pypdf import PdfReader

from casework.models import Sample
from testbed.lab import upload
from testbed.samples import NAMES, A, table


def between(share):
    """On the way from batch A to another. Two that lie under about 0.18 apart are linked."""
    return ((1 - share) * np.power(A, 0.25) + share * np.power([2e5, 2e5, 9e5, 2e4, 7e5, 2e4], 0.25)) ** 4


def load(lab, **areas):
    """Imports a profile for each sample, a little scattered. One that is not registered gets a case of its own."""
    known = {sample.reference: sample for sample in _samples(areas)}
    rows = [
        [name, known[name].case.reference if name in known else f"Case of {name}", *_scattered(name, values)]
        for name, values in areas.items()
    ]
    done = lab.imported(table(rows, ["sample", "case", *NAMES]))
    assert done.job.state == "done", (done.job.error, done.problems)


def _scattered(name, values):
    return (values * np.random.default_rng(zlib.crc32(name.encode())).lognormal(0, 0.01, len(values))).round(1)


def _samples(names):
    return Sample.objects.filter(reference__in=list(names))


class Reader:
    """The API as one person."""

    def __init__(self, lab, user):
        self.api = lab.api(user)

    def get(self, route):
        answer = self.api.get(f"/api/v1/{route}")
        assert answer.status_code == 200, answer.content
        return answer.json()

    def post(self, route, status=200, **body):
        answer = self.api.post(f"/api/v1/{route}", body, format="json")
        assert answer.status_code == status, answer.content
        return answer.json()

    def batches(self, query=""):
        """Each number, by its members' references."""
        return {names(row["samples"]): row["id"] for row in self.get(f"batches/{query}")["results"]}

    def history(self, batch):
        events = self.get(f"batches/{batch}/history/")["results"][::-1]
        return [(event["joined"], names(event["samples"]), event["cause"]) for event in events]


def names(samples):
    return " ".join(sorted(Sample.objects.filter(pk__in=samples).values_list("reference", flat=True)))


def ids(references):
    return [sample.pk for sample in _samples(references.split())]


def photograph(name="tablet.jpg", size=(60, 40), kind="JPEG", mode="RGB", colour="red", **options):
    data = io.BytesIO()
    Image.new(mode, size, colour).save(data, kind, **options)
    return upload(data.getvalue(), name)


def pdf_text(answer):
    assert answer.status_code == 200, answer.content
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(answer.content)).pages).split())

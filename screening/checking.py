"""What the checks of GC-MS and LC-HRMS screening have in common. It needs no Django."""

from collections.abc import Iterator, Sequence
from typing import Any

from casework.reporting.checking import Outcome, Passage, listing

_LONGEST_FINDING = 6000


def check_names(sample: dict[str, Any], hits: Sequence[dict[str, Any]], outcome: Outcome) -> None:
    """That the first page names what the hits say: no less, and no more."""
    confirmed = {hit["label"] for hit in hits if hit["state"] == "confirmed"}
    waiting = {hit["name"] for hit in hits if hit["undecided"] and not hit["weak"]}
    waiting -= {hit["name"] for hit in hits if hit["state"] == "confirmed"}
    mislabelled = any(hit["label"] != hit["name"] and not hit["label"].startswith(f"{hit['name']} (") for hit in hits)
    if mislabelled or (set(sample["identified"]), set(sample["not_evaluated"])) != (confirmed, waiting):
        outcome.faults.append(f"Sample {sample['name']}: the findings do not name the compounds that the hits give.")


def named_on_first_page(samples: dict[str, Any]) -> Iterator[Passage]:
    titles = [sample["title"] for sample in samples.values()]
    for sample in samples.values():
        for names in filter(None, (sample["identified"], sample["not_evaluated"])):
            what = f"the compounds named for sample {sample['name']}"
            yield Passage(what, (sample["title"], listing(names)), _LONGEST_FINDING, titles)

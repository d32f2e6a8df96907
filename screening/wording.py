"""What GC-MS and LC-HRMS screening say alike."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from casework.models import NegativeResult, Sample
from casework.registry.sections import Conclusion, Finding, Paragraph, Undecided
from casework.reporting.checking import listing
from casework.reporting.people import name_of


def objection(name: str, confirmed: bool) -> str:
    if confirmed:
        return _("%s is confirmed, and may be a drug. If it is none, class it first.") % name
    return _("%s matches well, and no analyst has decided on it. Reject it or class it first.") % name


def class_of(compound: Any) -> str:
    """Of a row from `with_classes`. Release 0.1.0 made every entry a drug, so only the laboratory's word says that."""
    unsaid = compound.class_now == "unclassified" or (compound.class_now == "drug" and not compound.classed)
    return ", ".join(filter(None, ("" if unsaid else compound.class_label.lower(), compound.schedule)))


def named(compound: Any) -> str:
    return f"{compound.name} ({said})" if (said := class_of(compound)) else compound.name


def negative_statements(negative: NegativeResult) -> list[Paragraph]:
    limits = _(
        "This does not exclude a substance that was not looked for, that this method cannot detect, "
        "or of which there is too little to show."
    )
    lead = _("No drug was found.")
    concluded = _("The sample was analysed, and that is the conclusion of %s.") % name_of(negative.analyst)
    return [
        Paragraph(f"{lead} {concluded}", url=negative.sample.get_absolute_url(), lead=lead),
        Paragraph(f"{_('Looked for: %s.') % negative.sought} {negative.how} {limits}"),
        *([Paragraph(_("The analyst's remarks: %s") % negative.reason)] if negative.reason else ()),
    ]


@dataclass
class Held:
    """What one technique says of one sample."""

    sample: Sample
    title: str
    url: str
    negative: NegativeResult | None
    confirmed: list[Any]
    undecided: list[Any]

    @property
    def strong(self) -> list[Any]:
        """One for each compound that is not confirmed anyway, as by a replicate run."""
        known = {hit.name for hit in self.confirmed}
        return list({hit.name: hit for hit in self.undecided if not hit.is_weak and hit.name not in known}.values())

    @property
    def weak(self) -> list[Any]:
        return [hit for hit in self.undecided if hit.is_weak]

    @property
    def identified(self) -> list[str]:
        """What may be a drug comes first."""
        return list(dict.fromkeys(map(named, sorted(self.confirmed, key=lambda hit: not hit.may_be_drug))))

    def finding(self, identified: Paragraph, *more: Paragraph) -> Finding:
        """What is undecided moves: an analyst's word on it need not send a report back, unless it adds a finding."""
        said = [
            *(negative_statements(self.negative) if self.negative else ()),
            *([identified] if self.confirmed else ()),
        ]
        kind: Any = "result" if said else "open"
        if not said:
            text = _("The sample was screened, but no analyst has drawn a conclusion. That is no negative result.")
            said.append(Paragraph(text, url=self.url))
        if self.strong:
            text = _(
                "The software found a good match for each, but no analyst has confirmed or rejected it. "
                "This report says neither that it is present nor that it is absent."
            )
            # Neither in bold nor with their legal class, since they are no findings.
            lead, names = _("Not evaluated"), listing([hit.name for hit in self.strong])
            said.append(Paragraph(f"{lead}{names} {text}", moving=True, lead=f"{lead}:"))
        if self.weak:
            text = _("Weak matches, not evaluated: %s. Such matches are often wrong. The pages behind list them.")
            said.append(Paragraph(text % len(self.weak), moving=True))
        return Finding(self.title, [*said, *more], kind)

    def waiting(self, technique: str, figure: Callable[[Any], str]) -> Iterator[Undecided]:
        for hit in (*self.strong, *self.weak):
            text = _("%(name)s in sample %(sample)s (%(figure)s)")
            text %= {"name": hit.name, "sample": self.sample, "figure": figure(hit)}
            yield Undecided(f"{technique} {self.sample.pk} {hit.name}", text, hit.get_absolute_url(), not hit.is_weak)

    def conclusions(self, decided: Callable[[Any], tuple[str, datetime]]) -> Iterator[Conclusion]:
        """`decided` gives a hit's name in the basis, and its time. A compound counts from its first confirmation."""
        first = {hit.name: hit for hit in sorted(self.confirmed, key=lambda hit: decided(hit)[1], reverse=True)}
        for name, hit in first.items():
            text = _("%(name)s is confirmed in sample %(sample)s") % {"name": name, "sample": self.sample}
            yield Conclusion(decided(hit)[0], text, decided(hit)[1])
        if self.negative:
            yield Conclusion(str(self.negative), _("no drug was found in sample %s") % self.sample, self.negative.at)

    def basis(self) -> dict[str, str]:
        classed = {f"The class of {hit.name}": class_of(hit) for hit in self.confirmed if class_of(hit)}
        return classed | ({str(self.negative): "stands"} if self.negative else {})

    def disclosed(self) -> dict[str, Any]:
        lists = {"identified": self.identified, "not_evaluated": [hit.name for hit in self.strong]}
        return {"name": str(self.sample), "title": self.title, "negative": bool(self.negative), **lists}

    def summary(self, technique: str) -> str:
        """For the list that a draft is ticked from."""
        said = [_("no drug was found")] if self.negative else []
        said += [_("confirmed %s") % "; ".join(self.identified)] if self.confirmed else []
        said += [_("not evaluated %s") % "; ".join(hit.name for hit in self.strong)] if self.strong else []
        return f"{technique}: {' · '.join(said) or _('no conclusion yet')}"

"""What GC-MS and LC-HRMS screening say alike."""

from typing import Any

from django.utils.translation import gettext as _

from casework.models import NegativeResult
from casework.reporting.sections import Paragraph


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
        "This does not exclude a substance that is not on that list, that this method cannot detect, "
        "or of which there is too little to show."
    )
    url = negative.sample.get_absolute_url()
    return [
        Paragraph(_("This is an analyst's conclusion from the analysis."), url=url, lead=_("No drug was found.")),
        Paragraph(f"{_('Looked for: %s.') % negative.sought} {negative.how} {limits}"),
        *([Paragraph(_("The analyst's remarks: %s") % negative.reason)] if negative.reason else ()),
    ]


def not_evaluated(strong: list[str], weak: int) -> list[Paragraph]:
    """An analyst's later word on these need not send a report back: it then says that word, or no longer names them."""
    said = []
    if strong:
        text = _(
            "%s. The software found a good match, but no analyst has confirmed or rejected it. "
            "This report says neither that it is present nor that it is absent."
        )
        said.append(Paragraph(text % "; ".join(dict.fromkeys(strong)), moving=True, lead=_("Not evaluated:")))
    if weak:
        text = _(
            "Weak matches that no analyst has evaluated: %s. Such matches are often wrong. They are listed behind."
        )
        said.append(Paragraph(text % weak, moving=True))
    return said

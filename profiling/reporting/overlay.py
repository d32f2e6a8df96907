"""Two samples' chromatograms on top of each other, so that the eye can check the number."""

from collections.abc import Callable
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from casework.drawing import plots
from casework.models import Run
from casework.registry.sections import Picture
from casework.reporting.traces import as_shares, chromatogram_of, staggered
from casework.selectors.runs import spectra_for_pages
from chemometrics.arrays import Floats
from profiling.selectors.pairs import Link

SHARES = (0, 1, 5, 10, 25, 50, 100)


def runs_of(link: Link) -> list[Run]:
    """Those of the profiles that the table shows. None unless both have one."""
    runs = [side[0].run for side in (link.mine, link.theirs)]
    return [run for run in runs if run] if all(runs) else []


def overlay(link: Link, read: Callable[[Run], tuple[Floats, Floats]] = chromatogram_of) -> Picture:
    """Scaled by the compounds that are compared. The tallest peak is mostly the drug, which purity alone changes."""
    mine, theirs = (features[0] for features in link.features)
    shared = (mine > 0) & (theirs > 0)
    factor = float(np.exp(np.median(np.log(mine[shared] / theirs[shared])))) if shared.any() else 1.0
    (own, (own_s, own_counts)), (other, (other_s, other_counts)) = (
        (str(run.sample), read(run)) for run in runs_of(link)
    )
    series = as_shares([(own, own_s, own_counts), (other, other_s, factor * other_counts)])
    version = link.scoring.version
    numbers = {name: str(number) for number, name in enumerate(version.feature_names, 1)}
    marks = [(t.rt_s, numbers[t.group or t.name]) for t in version.targets if t.role == "target" and t.rt_s]
    caption = _(
        "The two chromatograms. That of %(sample)s is multiplied by %(factor).3g, so that the compared compounds have "
        "the same size on the whole. The numbers mark those compounds, as in the table; other peaks take no part."
    )
    # xgettext:no-python-format
    height = _("% of the tallest peak (root scale)")
    caption %= {"sample": other, "factor": factor}
    return Picture("lines", series, _("Retention time (s)"), height, caption, marks=marks, root=True)


def overlay_figure(link: Link) -> plots.Figure:
    """The same with every scan, for the page."""
    picture = overlay(link, lambda run: plots.total_ion_current(spectra_for_pages(run)))
    hover: dict[str, Any] = {"hovertemplate": "%{x:.1f} s<extra></extra>"}
    data = [
        plots.line(series.x, np.sqrt(np.array(series.y, dtype=float)), plots.plain(series.name), colour, **hover)
        for series, colour in zip(picture.series, plots.SERIES, strict=False)
    ]
    label = {"y": 1, "yref": "paper", "showarrow": False, "yanchor": "top", "font": {"size": 10}}
    y = plots.axis(picture.y_label, tickvals=np.sqrt(SHARES).tolist(), ticktext=list(map(str, SHARES)), range=[0, 11])
    marks = staggered(picture.marks, float(np.ptp(data[0]["x"])))
    notes = [label | {"x": rt_s, "text": number, "yshift": -11 * line} for rt_s, number, line in marks]
    return plots.figure(data, plots.axis(picture.x_label), y, 380, annotations=notes)

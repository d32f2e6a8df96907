"""One dye's trace, with its peaks and the probability that each scan is a centre."""

import numpy as np
from django.utils.translation import gettext as _

from casework.drawing import plots
from chemometrics.electropherograms import Electropherogram, Peak
from chemometrics.electropherograms.analysis import PRIMER_BP
from screening.electropherograms.models import PeakTable
from screening.electropherograms.selectors import rows_of, summary_of
from screening.electropherograms.wording import flags_of

# By the colours that the dyes go by, in the order of the file. Yellow is drawn black, as is the custom.
_COLOURS = (plots.BLUE, plots.GREEN, "#33414f", plots.RED, plots.ORANGE, plots.PURPLE, plots.SKY, plots.GREY)


def dye_figure(table: PeakTable, traces: Electropherogram, dye: int) -> plots.Figure:
    sizing, trace = table.sized_by, traces.traces[dye]
    x = np.arange(traces.scans, dtype=np.float64)
    x = sizing.size_bp(x) if sizing else x
    data = [plots.line(x.round(2), trace, _("Trace"), _COLOURS[dye], hoverinfo="skip")]

    stored = table.centre_probabilities[dye]
    chances = np.zeros(traces.scans)
    chances[stored["scans"]] = stored["probabilities"]
    drawn = np.flatnonzero(np.convolve(chances > 0, np.ones(3), "same"))
    name, hover = _("Probability of a centre"), "%{y:.3f}<extra></extra>"
    data.append(plots.line(x[drawn].round(2), chances[drawn], name, plots.GREY, yaxis="y2", hovertemplate=hover))

    main = {peak for peaks in summary_of(table).loci.values() for peak in peaks}
    rows = [row for row in rows_of(table) if row.peak.channel == dye + 1 and row.peak.probability > 0.5]
    doubtful = {row.place for row in rows if row.set_aside or {"pull_up", "off_scale"} & set(row.peak.flags)}
    for label, symbol, wanted in ((_("Peak"), "circle-open", False), (_("Off scale, pull-up or set aside"), "x", True)):
        peaks = [row.peak for row in rows if (row.place in doubtful) == wanted]
        scans = [peak.scan for peak in peaks]
        marks = {
            "mode": "markers+text",
            "text": [plots.plain(peak.allele) if peak in main else "" for peak in peaks],
            "textposition": "top center",
            "hovertext": [_described(peak) for peak in peaks],
            "hoverinfo": "text",
        }
        data.append(plots.points(x[scans], trace[scans], label, "#33414f", symbol, **marks))
        data[-1]["marker"]["size"] = 6

    if dropped := [peak for peak in table.dropped_peaks if peak.channel == dye + 1]:
        scans, told = (
            [peak.scan for peak in dropped],
            {"hovertext": list(map(_described, dropped)), "hoverinfo": "text"},
        )
        data.append(
            plots.points(
                x[scans], trace[scans], _("Dropped: pull-up or spike"), plots.GREY, "triangle-down-open", **told
            )
        )

    first = max(sizing.sizes_bp[0], PRIMER_BP) + 3 if sizing else x[0]
    shown = trace[x >= first]
    top = max(1.4 * float(shown.max()), 200)
    loci = [locus for locus in (table.ladder.measured.loci if table.ladder else ()) if locus.channel == dye + 1]
    last = max(locus.high_bp for locus in table.ladder.measured.loci) + 5 if table.ladder else float(x[-1])
    return plots.figure(
        data,
        plots.axis(_("Size (bp)") if sizing else _("Scan"), range=[float(first), last], anchor="y2"),
        plots.axis("RFU", range=[max(min(float(shown.min()), 0), -0.1 * top), top], domain=[0.2, 1]),
        height=270,
        yaxis2=plots.axis("P", range=[0, 1.05], domain=[0, 0.14], tickvals=[0, 1], fixedrange=True),
        annotations=[
            {"x": (locus.low_bp + locus.high_bp) / 2, "y": 1, "yref": "paper", "yanchor": "top", "showarrow": False}
            | {"text": plots.plain(locus.name), "font": {"size": 11}}
            for locus in loci
        ],
        shapes=[
            {"type": "rect", "x0": locus.low_bp + 0.4, "x1": locus.high_bp - 0.4, "y0": 0.2, "y1": 1, "yref": "paper"}
            | {"fillcolor": "#f1f4f8", "line": {"width": 0}, "layer": "below"}
            for locus in loci
        ],
    )


def _described(peak: Peak) -> str:
    size = _("scan %d") % peak.scan if peak.size_bp is None else f"{peak.size_bp:.2f} bp"
    parts = (f"{peak.locus} {peak.allele}".strip(), size, f"{peak.height:,.0f} RFU", f"P = {peak.probability:.3f}")
    return plots.plain(", ".join(filter(None, (*parts, flags_of(peak)))))

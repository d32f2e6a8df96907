"""How a comparison's figures are written. The bundle's checker looks for them in issued PDFs, so these never change."""

import math


def times(log10_lr: float) -> float:
    """The ratio or its inverse, whichever is over 1, rounded down to two digits so that it never overstates."""
    size = abs(log10_lr)
    unit = 10.0 ** (math.floor(size + 1e-12) - 1)
    return math.floor(10**size / unit + 1e-9) * unit


def ratio(log10_lr: float) -> str:
    size = times(log10_lr)
    text = f"{size:,.0f}" if size >= 10 else f"{size:.1f}"
    return text if log10_lr >= 0 or size == 1 else f"1/{text}"


def similarity(r: float | None) -> str:
    """Never rounded up to 1, which would read as identical."""
    return "—" if r is None else f"{r if r > 1 - 1e-9 else min(r, 0.9999):.4f}"


def value(area: float, limit: float, unit: str | None = None) -> str:
    """An area, or the limit that it lies below. With a unit, even an empty one, a measurement as it was given."""
    if math.isnan(area):
        return "—"
    if unit is not None:
        return f"{area + 0.0:.10g}\N{NO-BREAK SPACE}{unit}".strip()
    if area == 0 and limit > 0:
        return f"<\N{NO-BREAK SPACE}{value(limit, 0)}"
    return f"{area:,.0f}" if area >= 1000 else f"{area:.4g}"

"""The size standards that are recognised. The lengths of their fragments are as their makers publish them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Standard:
    """`irregular` fragments do not run at their length: they help to recognise the standard, but size nothing.

    Fragments that run among the primers are left out.
    """

    name: str
    sizes_bp: tuple[int, ...]
    irregular: tuple[int, ...] = ()


def _sizes(*parts: range | tuple[int, ...]) -> tuple[int, ...]:
    return tuple(sorted({size for part in parts for size in part}))


_GENESCAN_600 = _sizes(range(60, 601, 20), range(114, 515, 100), (250,))

STANDARDS = (
    Standard("GeneScan 600", _GENESCAN_600),
    Standard("GeneScan 500", (75, 100, 139, 150, 160, 200, 250, 300, 340, 350, 400, 450, 490, 500), irregular=(250,)),
    Standard("GeneScan 400HD", _sizes((50, 60, 90, 100, 120, 150, 190, 290), range(160, 401, 20))),
    Standard("GeneScan 1200", _sizes(_GENESCAN_600, range(600, 1121, 20), (614, 714, 850, 1160, 1200))),
    Standard("Promega ILS 500", _sizes(range(60, 201, 20), (65,), range(200, 501, 25))),
    Standard("Promega ILS 600", _sizes(range(60, 201, 20), range(200, 501, 25), (550, 600))),
    Standard("BTO 550", _sizes(range(60, 401, 20), (90, 250), range(400, 551, 25))),
    Standard("BV 500", _sizes((70, 90, 190, 490), range(80, 401, 20), range(400, 501, 25))),
    Standard("S450", _sizes(range(60, 441, 20), (70, 90, 230, 450))),
    Standard("QD550", _sizes((70,), range(80, 201, 20), range(200, 551, 25))),
)

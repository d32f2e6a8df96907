"""What an erasure must know of screenings."""

from casework.erasing.reach import Reach
from casework.models import Run
from screening.gcms.models import Screening, Tour


def erase(reach: Reach) -> None:
    """A tour holds its runs' similarities, so it goes. The other runs keep the screenings that it gave them."""
    reach.take(Tour, reach.named_by_taken(Tour))
    reach.rewrite(Screening.objects.filter(subtrahend__in=reach.ids(Run), finished_at=None), subtrahend=None)

from intelligence.models.appearance import Description, Photograph
from intelligence.models.batches import Batch, Change, Decision, Follow, Membership
from intelligence.models.upkeep import Bookmark, Pending

__all__ = ["Batch", "Bookmark", "Change", "Decision", "Description", "Follow", "Membership", "Pending", "Photograph"]

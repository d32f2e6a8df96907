"""What a process remembers of the database, and must forget when another server answers.

After a failover it would otherwise search profiles that are lost, or take a new file for the lost one with its id.
"""

import sys
from collections.abc import Callable

from casework.database.history import OUR_PACKAGES

forgetters: list[Callable[[], None]] = []
"""For whatever is held in another way than by a module's `functools` cache, which is found by itself."""


def forget_all() -> None:
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in OUR_PACKAGES:
            for value in list(vars(module).values()):
                # Asking a lazy object for an attribute would wake it.
                if hasattr(type(value), "cache_clear"):
                    value.cache_clear()
    for forget in forgetters:
        forget()

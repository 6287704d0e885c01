"""`cached_property` without a lock, as it is from Python 3.12 on.

Before that, all instances of a class share one lock for each property. A thread that computes one
while it waits for CasADi's lock then deadlocks with a thread that does so the other way round.
"""

import sys
from typing import TYPE_CHECKING, Any

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:
    import functools

    class cached_property(functools.cached_property):
        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self.attrname] = self.func(instance)
            return value

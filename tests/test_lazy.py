"""A cached property must not make threads wait for each other: that can deadlock a solve."""

import threading
from concurrent.futures import ThreadPoolExecutor

from pyomo_vecopt.lazy import cached_property


def test_two_objects_compute_a_property_at_the_same_time_and_once():
    both_inside = threading.Barrier(2, timeout=20)

    class Model:
        @cached_property
        def compiled(self):
            return both_inside.wait()

    models = Model(), Model()
    with ThreadPoolExecutor(2) as pool:
        first = list(pool.map(lambda model: model.compiled, models))
    assert sorted(first) == [0, 1]
    assert [model.compiled for model in models] == first

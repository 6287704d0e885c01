"""zfista's accelerated method, on its own JOS1."""

import jax.numpy
from zfista.problems import JOS1

from benchmarks.clock import Clock
from benchmarks.problems import Model, random_starts


def solve_from_starts(clock: Clock, model: Model, starts: dict) -> dict:
    arguments = model[1]
    n = arguments["n"]
    l1 = {"l1_ratios": (1 / n, 2 / n), "l1_shifts": (0, 1)} if arguments.get("l1") else {}
    problem = JOS1(n, **l1)
    jax.numpy.zeros(1)  # loads JAX's backend
    with clock:
        results = [
            problem.minimize_proximal_gradient(start, nesterov=True)
            for start in random_starts(**starts)
        ]
    for result in results:
        if not result.success:
            raise RuntimeError(result.message)
    return {
        "x": [result.x.tolist() for result in results],
        "values": [result.fun.tolist() for result in results],
    }

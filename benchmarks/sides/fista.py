"""zfista's accelerated method, on its own problem classes."""

import jax.numpy
from zfista.problems import FDS, JOS1

from benchmarks.clock import Clock
from benchmarks.problems import Model, random_starts


def solve_from_starts(clock: Clock, model: Model, starts: dict, **options: object) -> dict:
    name, arguments = model
    n = arguments["n"]
    l1 = {"l1_ratios": (1 / n, 2 / n), "l1_shifts": (0, 1)} if arguments.get("l1") else {}
    problem = {"classic.jos1": JOS1, "classic.fds": FDS}[name](n, **l1)
    jax.numpy.zeros(1)  # loads JAX's backend
    with clock:
        results = [
            problem.minimize_proximal_gradient(start, nesterov=True, **options)
            for start in random_starts(**starts)
        ]
    for result in results:
        if not result.success:
            raise RuntimeError(result.message)
    return {
        "x": [result.x.tolist() for result in results],
        "values": [result.fun.tolist() for result in results],
    }

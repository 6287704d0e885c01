"""pymoo's NSGA-II and NSGA-III, on vectorised problems."""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination.max_time import TimeBasedTermination

from benchmarks.clock import Clock
from benchmarks.engineering.evolution import Vectorised, algorithm


def front(clock: Clock, name: str, population: int, generations: int) -> dict:
    problem = get_problem(name)
    minimize(problem, NSGA2(pop_size=4), ("n_gen", 2), seed=1)  # loads its compiled modules
    with clock:
        result = minimize(problem, NSGA2(pop_size=population), ("n_gen", generations), seed=1)
    return {"points": result.F.tolist()}


def engineering_front(clock: Clock, name: str, population: int, seconds: float) -> dict:
    """Evolve a population on an RE problem for `seconds`."""
    problem = Vectorised(name)
    method = algorithm(problem.n_obj, population)
    minimize(problem, method, ("n_gen", 2), seed=1)  # on a copy; loads its compiled modules
    with clock:
        result = minimize(problem, method, TimeBasedTermination(seconds), seed=1)
    # NSGA-III's `result.F` leaves out part of the population, which would lower its hypervolume.
    return {"points": result.pop.get("F").tolist(), "generations": result.algorithm.n_gen - 1}

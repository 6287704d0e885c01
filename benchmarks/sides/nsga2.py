"""pymoo's NSGA-II on pymoo's own vectorised problems."""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from benchmarks.clock import Clock


def front(clock: Clock, name: str, population: int, generations: int) -> dict:
    problem = get_problem(name)
    minimize(problem, NSGA2(pop_size=4), ("n_gen", 2), seed=1)  # loads its compiled modules
    with clock:
        result = minimize(problem, NSGA2(pop_size=population), ("n_gen", generations), seed=1)
    return {"points": result.F.tolist()}

"""pyaugmecon's exact mode on HiGHS."""

import highspy  # noqa: F401  (Pyomo would load it inside the clock)
import pyomo.environ as pyo
from pyaugmecon import PyAugmecon, PyAugmeconConfig
from pyomo_vecopt.engines.pyomo_solver import SMALL_MODEL_HIGHS

from benchmarks import problems
from benchmarks.clock import Clock
from benchmarks.problems import Model


def front(clock: Clock, model: Model, tuned: bool = False) -> dict:
    """With `tuned`, HiGHS has the settings that we give it on small models."""
    settings = {"mip_rel_gap": 0, "threads": 1}  # the default gap can lose points
    m = problems.build(model)
    objectives = problems.objectives_of(m)
    m.obj_list = pyo.ObjectiveList()
    for objective in objectives:
        m.obj_list.add(objective.expr, sense=objective.sense)
        objective.deactivate()
    config = PyAugmeconConfig(
        mode="exact",
        workers=1,  # runs in this process, with nothing to spawn or pickle
        nadir_strategy="payoff",  # for two objectives the payoff table holds the true nadir
        nadir_undercut=1.0,
        solver_name="highs",
        solver_options={**settings, **(SMALL_MODEL_HIGHS if tuned else {})},
        write_csv=False,
        progress_bar=False,
        log_to_console=False,
    )
    with clock:
        result = PyAugmecon(m, config).solve()
    return {"points": [[int(o.sense) * f for o, f in zip(objectives, p)] for p in result.points]}

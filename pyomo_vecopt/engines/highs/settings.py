"""The options under which HiGHS runs."""

import math
from typing import Any

from ...tolerances import TOL

TOLERANCE = TOL.strict  # on scaled rows and costs; HiGHS's own 1e-7 would hide small trade-offs
DROPPED = 1e-9  # HiGHS's default small_matrix_value
WIDE: dict[str, Any] = {
    "small_matrix_value": 1e-12,  # the least that it allows; smaller entries are dropped
    "large_matrix_value": math.inf,
    "infinite_cost": math.inf,
}
LINEAR = {"primal_feasibility_tolerance": TOLERANCE, "dual_feasibility_tolerance": TOLERANCE}
INTEGER = {"mip_abs_gap": TOLERANCE, "mip_feasibility_tolerance": TOLERANCE}

_EXTRAS = "allow_cut_separation_at_nodes allow_restart heuristic_run_feasibility_jump "
_EXTRAS += "heuristic_run_rens heuristic_run_rins heuristic_run_root_reduced_cost"
SMALL_MODEL_HIGHS = {f"mip_{name}": False for name in _EXTRAS.split()}

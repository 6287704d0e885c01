"""Calliope's examples (the Calliope contributors, Apache 2.0), which are `pyomo.kernel` models.

The emission factors, in kg for a kWh, are round figures of ours.
"""

import calliope
import pyomo.kernel as pmo

from corpus.case import Case


def urban() -> Case:
    return _with_co2(calliope.examples.urban_scale(), {"supply_gas": 0.2, "supply_grid_power": 0.4})


def national() -> Case:
    return _with_co2(calliope.examples.national_scale(), {"ccgt": 0.4})


def _with_co2(model: calliope.Model, factors: dict[str, float]) -> Case:
    model.build()
    m, flows = model.backend._instance, model.backend.get_variable("flow_out")
    m.co2 = pmo.objective(
        sum(f * flows.sel(techs=tech).sum().item() for tech, f in factors.items())
    )
    return Case(m, [model.backend.objectives["min_cost_optimisation"].item(), m.co2])

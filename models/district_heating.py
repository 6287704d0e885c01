"""A district's heat and power, built by oemof.solph: cost against CO2.

oemof.solph (oemof developer group, MIT licence) builds the model and its cost objective, and one
statement adds the second objective. It sizes solar panels, a heat pump and a heat store, beside an
existing gas boiler, a combined heat and power plant and the grid. Demand, weather and prices are
synthetic. Power is in MW, cost in euros and CO2 in tonnes.

Needs the `models` extra.
"""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from oemof import solph
from oemof.solph.components import Converter, GenericStorage, Sink, Source

CO2 = {"gas supply": 0.20, "grid": 0.38}  # for a MWh bought


def energy_system(hours: int, seed: int = 0) -> solph.EnergySystem:
    """Return the buses and the components between them."""
    rng, hour = np.random.default_rng(seed), np.arange(hours)
    daily = np.sin((hour - 9) * np.pi / 12)
    outside = 6 + 4 * daily + 4 * np.sin(hour / 50)  # degrees Celsius
    heat_demand = 1.2 * (20 - outside) + rng.normal(0, 0.5, hours)
    power_demand = 10 + 3 * daily + rng.normal(0, 0.5, hours)
    sun = np.sin((hour - 6) * np.pi / 12).clip(0) * rng.uniform(0.3, 0.9, hours)
    grid_price = 95 + 25 * daily + rng.normal(0, 8, hours)

    def up_to(most: float, yearly_cost: float) -> solph.Investment:
        return solph.Investment(ep_costs=yearly_cost * hours / 8760, maximum=most)

    gas, power, heat = (solph.Bus(label=label) for label in ("gas", "power", "heat"))
    flow = solph.Flow
    system = solph.EnergySystem(
        timeindex=pd.date_range("2030-03-01", periods=hours + 1, freq="h"),
        infer_last_interval=False,
    )
    system.add(
        gas,
        power,
        heat,
        Source("gas supply", outputs={gas: flow(variable_costs=35)}),
        Source("grid", outputs={power: flow(variable_costs=grid_price)}),
        Source("solar", outputs={power: flow(fix=sun.round(3), nominal_capacity=up_to(80, 75e3))}),
        Sink("power demand", inputs={power: flow(fix=power_demand, nominal_capacity=1)}),
        Sink("heat demand", inputs={heat: flow(fix=heat_demand, nominal_capacity=1)}),
        Sink("curtailment", inputs={power: flow()}),
        Converter(
            "boiler",
            inputs={gas: flow()},
            outputs={heat: flow(nominal_capacity=30)},
            conversion_factors={heat: 0.9},
        ),
        Converter(
            "cogeneration",
            inputs={gas: flow()},
            outputs={power: flow(nominal_capacity=6), heat: flow()},
            conversion_factors={power: 0.35, heat: 0.5},
        ),
        Converter(
            "heat pump",
            inputs={power: flow()},
            outputs={heat: flow(nominal_capacity=up_to(50, 90e3))},
            conversion_factors={heat: 2.6 + 0.06 * outside},
        ),
        GenericStorage(
            "heat store",
            inputs={heat: flow()},
            outputs={heat: flow()},
            nominal_capacity=up_to(400, 1.5e3),
            loss_rate=0.005,
        ),
    )
    return system


def build(hours: int = 720, seed: int = 0) -> solph.Model:
    """Return oemof's model. The objectives are its own `objective`, the cost, and `co2`."""
    m = solph.Model(energy_system(hours, seed))
    m.co2 = pyo.Objective(
        expr=sum(
            CO2[source.label] * m.flow[source, bus, t]
            for source, bus in m.flows
            if source.label in CO2
            for t in m.TIMESTEPS
        )
    )
    return m


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    import pyomo_vecopt as vo

    front = vo.pareto_front(build(), points=10)
    print(front)
    front.plot("district_heating.png")

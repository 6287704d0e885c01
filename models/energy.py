"""What to build for a town's power supply, and how to run it each hour: cost against CO2.

The choice is among solar, wind, gas, coal and a battery. Demand that is not met is paid for. With
`units`, the town also owns some older plants that are either on or off, which makes the model a
unit commitment. The horizon is a cycle: its last hour is followed by its first.

Demand, weather and prices are synthetic. Power is in MW, cost in euros and CO2 in tonnes.
"""

from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

# Euros for a MW and a year
CAPITAL = {"solar": 55e3, "wind": 190e3, "gas": 60e3, "coal": 110e3, "battery": 90e3}
EFFICIENCY = {"gas": 0.55, "coal": 0.42}
FUEL_CO2 = {"gas": 0.20, "coal": 0.34}  # for a MWh of fuel, like the fuels' prices
COAL_PRICE = 11.0
BATTERY_HOURS = 4
BATTERY_EFFICIENCY = 0.95  # each way
UNMET_PRICE = 3000.0  # for a MWh
MEAN_DEMAND = 50.0


class Unit(NamedTuple):
    """An older plant. Its fuel use is in MWh."""

    fuel: str
    size: float
    least: float  # output while it is on
    efficiency: float
    idle_fuel: float  # for each hour that it is on
    start_cost: float
    up_hours: int


def profiles(hours: int, seed: int = 0) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return each hour's demand, and the share of each source's capacity that is available."""
    hour = np.arange(hours)
    # One stream each, so that a longer horizon begins like a shorter one.
    people, sky, air = (np.random.default_rng([seed, stream]) for stream in range(3))
    daily = np.sin((hour - 9) * np.pi / 12)
    demand = MEAN_DEMAND * (1 + 0.3 * daily + people.normal(0, 0.04, hours))
    clear = sky.uniform(0.4, 1, hours // 24 + 1)[hour // 24]
    solar = clear * np.sin((hour - 6) * np.pi / 12).clip(0)
    weather = 0.38 + 0.17 * np.sin(hour / 13) + 0.1 * np.sin(hour / 41)
    wind = (weather + air.normal(0, 0.06, hours)).clip(0.03, 1)
    always = np.ones(hours)
    shares = {"solar": solar.round(3), "wind": wind.round(3), "gas": always, "coal": always}
    return demand.round(2), shares


def fleet(units: int, seed: int = 0) -> list[Unit]:
    """Return coal and gas units in turn, which together can about meet the peak."""
    rng = np.random.default_rng([seed, 3])
    shares = rng.uniform(0.5, 1.5, units)
    plants = []
    for k, size in enumerate((1.3 * MEAN_DEMAND * shares / shares.sum()).round(1).tolist()):
        fuel, least, start_cost, up_hours = (("coal", 0.5, 70, 6), ("gas", 0.4, 35, 3))[k % 2]
        efficiency = round(EFFICIENCY[fuel] * rng.uniform(0.9, 1.1), 3)
        plants.append(
            Unit(fuel, size, least * size, efficiency, 0.25 * size, start_cost * size, up_hours)
        )
    return plants


def build(
    hours: int = 168, units: int = 0, gas_price: float = 25.0, seed: int = 0
) -> pyo.ConcreteModel:
    """Return the model, which has `units * hours` binaries. `gas_price` is for a MWh of fuel.

    The objectives `cost` and `co2` are totals over the horizon. The study is about `capacity`;
    the expressions `energy` and `unmet_energy` sum up the hourly dispatch.
    """
    demand, available = profiles(hours, seed)
    m = pyo.ConcreteModel("energy system")
    m.hours = pyo.RangeSet(0, hours - 1)
    m.sources = pyo.Set(initialize=list(available))
    m.capacity = pyo.Var(list(CAPITAL), within=pyo.NonNegativeReals)
    m.power = pyo.Var(m.sources, m.hours, within=pyo.NonNegativeReals)
    m.unmet = pyo.Var(m.hours, bounds=lambda m, h: (0, float(demand[h])))
    m.availability = pyo.Constraint(
        m.sources,
        m.hours,
        rule=lambda m, s, h: m.power[s, h] <= float(available[s][h]) * m.capacity[s],
    )
    _add_battery(m)

    supply = {h: sum(m.power[s, h] for s in m.sources) for h in m.hours}
    energy = {s: sum(m.power[s, h] for h in m.hours) for s in m.sources}
    burnt = {fuel: energy[fuel] / EFFICIENCY[fuel] for fuel in EFFICIENCY}
    start_costs = 0
    plants = fleet(units, seed)
    if plants:
        _add_units(m, plants)
    for u, plant in enumerate(plants):
        for h in m.hours:
            supply[h] += m.output[u, h]
        made = sum(m.output[u, :])
        energy[plant.fuel] += made
        burnt[plant.fuel] += made / plant.efficiency + plant.idle_fuel * sum(m.on[u, :])
        start_costs += plant.start_cost * sum(m.started[u, :])

    m.balance = pyo.Constraint(
        m.hours,
        rule=lambda m, h: supply[h] + m.discharge[h] - m.charge[h] + m.unmet[h] == float(demand[h]),
    )
    m.energy = pyo.Expression(m.sources, initialize=energy)
    m.unmet_energy = pyo.Expression(expr=sum(m.unmet.values()))
    m.cost = pyo.Objective(
        expr=hours / 8760 * sum(CAPITAL[k] * m.capacity[k] for k in CAPITAL)
        + gas_price * burnt["gas"]
        + COAL_PRICE * burnt["coal"]
        + start_costs
        + UNMET_PRICE * m.unmet_energy
    )
    m.co2 = pyo.Objective(expr=sum(FUEL_CO2[fuel] * burnt[fuel] for fuel in burnt))
    return m


def _add_battery(m: pyo.ConcreteModel) -> None:
    m.charge = pyo.Var(m.hours, within=pyo.NonNegativeReals)
    m.discharge = pyo.Var(m.hours, within=pyo.NonNegativeReals)
    m.stored = pyo.Var(m.hours, within=pyo.NonNegativeReals)
    size = m.capacity["battery"]
    m.battery_power = pyo.Constraint(
        m.hours, rule=lambda m, h: m.charge[h] + m.discharge[h] <= size
    )
    m.battery_room = pyo.Constraint(m.hours, rule=lambda m, h: m.stored[h] <= BATTERY_HOURS * size)
    m.battery_level = pyo.Constraint(
        m.hours,
        rule=lambda m, h: (
            m.stored[h] - m.stored[m.hours.prevw(h)]
            == BATTERY_EFFICIENCY * m.charge[h] - m.discharge[h] / BATTERY_EFFICIENCY
        ),
    )


def _add_units(m: pyo.ConcreteModel, plants: list[Unit]) -> None:
    m.units = pyo.RangeSet(0, len(plants) - 1)
    each = m.units * m.hours
    m.on = pyo.Var(each, within=pyo.Binary)
    m.started = pyo.Var(each, bounds=(0, 1))  # its cost keeps it whole
    m.output = pyo.Var(each, within=pyo.NonNegativeReals)
    m.most_load = pyo.Constraint(
        each, rule=lambda m, u, h: m.output[u, h] <= plants[u].size * m.on[u, h]
    )
    m.least_load = pyo.Constraint(
        each, rule=lambda m, u, h: m.output[u, h] >= plants[u].least * m.on[u, h]
    )
    m.start_up = pyo.Constraint(
        each, rule=lambda m, u, h: m.started[u, h] >= m.on[u, h] - m.on[u, m.hours.prevw(h)]
    )

    def stays_up(m: pyo.ConcreteModel, u: int, h: int) -> object:
        recent = range(min(plants[u].up_hours, len(m.hours)))
        return sum(m.started[u, m.hours.prevw(h, back)] for back in recent) <= m.on[u, h]

    m.up_time = pyo.Constraint(each, rule=stays_up)


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    import pyomo_vecopt as vo

    front = vo.pareto_front(build(), points=12)
    print(front)
    front.plot("energy.png")

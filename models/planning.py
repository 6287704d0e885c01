"""Which power plants to build, and when: cost against emissions, in whole units.

Both objectives take integer values, so `points="all"` lists every nondominated plan, also those
that no weighted sum finds. The figures are invented.
"""

from typing import NamedTuple

import pyomo.environ as pyo


class Plant(NamedTuple):
    energy: int  # supplied in each period
    firm: int  # capacity that can be counted on at the peak
    to_build: int
    to_run: int  # for each period, like the emissions
    emissions: int
    sites: int


PLANTS = {
    "coal": Plant(energy=50, firm=50, to_build=60, to_run=17, emissions=47, sites=4),
    "gas": Plant(energy=30, firm=35, to_build=31, to_run=19, emissions=13, sites=5),
    "wind": Plant(energy=17, firm=4, to_build=58, to_run=2, emissions=0, sites=5),
    "solar": Plant(energy=9, firm=1, to_build=34, to_run=1, emissions=0, sites=4),
    "hydro": Plant(energy=35, firm=30, to_build=143, to_run=3, emissions=1, sites=1),
}
DEMAND = {2030: 110, 2035: 150, 2040: 190, 2045: 230}
PEAK = {2030: 90, 2035: 120, 2040: 150, 2045: 175}


def build() -> pyo.ConcreteModel:
    """Return the model; `built[plant, year]` counts the units that open in that period."""
    m = pyo.ConcreteModel("capacity planning")
    m.plants = pyo.Set(initialize=list(PLANTS))
    m.years = pyo.Set(initialize=list(DEMAND))
    m.built = pyo.Var(
        m.plants, m.years, within=pyo.Integers, bounds=lambda m, p, y: (0, PLANTS[p].sites)
    )
    m.running = pyo.Expression(
        m.plants, m.years, rule=lambda m, p, y: sum(m.built[p, k] for k in m.years if k <= y)
    )
    m.sites = pyo.Constraint(
        m.plants, rule=lambda m, p: m.running[p, m.years.last()] <= PLANTS[p].sites
    )
    m.demand = pyo.Constraint(
        m.years,
        rule=lambda m, y: sum(PLANTS[p].energy * m.running[p, y] for p in m.plants) >= DEMAND[y],
    )
    m.peak = pyo.Constraint(
        m.years,
        rule=lambda m, y: sum(PLANTS[p].firm * m.running[p, y] for p in m.plants) >= PEAK[y],
    )
    m.cost = pyo.Objective(
        expr=sum(
            PLANTS[p].to_build * m.built[p, y] + PLANTS[p].to_run * m.running[p, y]
            for p, y in m.built
        )
    )
    m.emissions = pyo.Objective(expr=sum(PLANTS[p].emissions * m.running[p, y] for p, y in m.built))
    return m


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    import pyomo_vecopt as vo

    front = vo.pareto_front(build(), points="all")
    print(front)
    front.plot("planning.png")

"""A power supply whose prices are known in closed form."""

import pyomo.environ as pyo


def town(grid_fee=None):
    """100 MWh from coal (20 euros, 1 t), gas (50, 0.4) or wind (110, 0).

    Gas takes over from coal at 50 euros a tonne, and wind from gas at 150. With a fee, wind needs
    a connection.
    """
    m = pyo.ConcreteModel()
    m.made = pyo.Var(["coal", "gas", "wind"], bounds=(0, 200))
    m.demand = pyo.Constraint(expr=sum(m.made.values()) == 100)
    m.cost = pyo.Objective(expr=20 * m.made["coal"] + 50 * m.made["gas"] + 110 * m.made["wind"])
    m.co2 = pyo.Objective(expr=m.made["coal"] + 0.4 * m.made["gas"])
    if grid_fee is not None:
        m.grid = pyo.Var(domain=pyo.Binary)
        m.connected = pyo.Constraint(expr=m.made["wind"] <= 200 * m.grid)
        m.cost.expr += grid_fee * m.grid
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m

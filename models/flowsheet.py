"""An IDAES flowsheet: the purity of a toluene product against the heat spent on it.

An even benzene-toluene feed is heated, let down in pressure and flashed; the liquid is the product.
The units and the ideal BTX property package are those of IDAES (`idaes-pse`, BSD licence). Its own
routines initialise the flowsheet on the embedded Ipopt, so no solver executable is needed.

Needs the `models` extra.
"""

import logging

import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.core.util.initialization import propagate_state
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.unit_models import Feed, Flash, Heater
from pyomo.network import Arc

import pyomo_vecopt as vo


def build(solver: str = "vecprox_ipopt") -> pyo.ConcreteModel:
    """Return the flowsheet, initialised by `solver`, with the duty and the pressure drop free."""
    m = pyo.ConcreteModel("benzene-toluene flash")
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.properties = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    fs.feed = Feed(property_package=fs.properties)
    fs.heater = Heater(property_package=fs.properties)
    fs.flash = Flash(property_package=fs.properties)
    fs.cold = Arc(source=fs.feed.outlet, destination=fs.heater.inlet)
    fs.hot = Arc(source=fs.heater.outlet, destination=fs.flash.inlet)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)

    fs.feed.flow_mol.fix(1)  # mol/s
    fs.feed.temperature.fix(350)  # K
    fs.feed.pressure.fix(101325)  # Pa
    fs.feed.mole_frac_comp.fix(0.5)
    duty, pressure_change = fs.heater.heat_duty[0], fs.flash.deltaP[0]
    duty.fix(15000)  # W
    pressure_change.fix(-5000)  # Pa
    fs.flash.heat_duty.fix(0)

    fs.feed.initialize(solver=solver, outlvl=logging.WARNING)
    for arc, unit in ((fs.cold, fs.heater), (fs.hot, fs.flash)):
        propagate_state(arc)
        unit.initialize(solver=solver, outlvl=logging.WARNING)

    duty.unfix()
    duty.bounds = (5000, 40000)
    pressure_change.unfix()
    pressure_change.bounds = (-30000, 0)

    product = fs.flash.liq_outlet
    m.minimum_output = pyo.Constraint(expr=product.flow_mol[0] >= 0.2)
    m.purity = pyo.Objective(expr=product.mole_frac_comp[0, "toluene"], sense=pyo.maximize)
    m.duty = pyo.Objective(expr=duty)
    return m


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    front = vo.pareto_front(build(), points=20)
    print(front)
    front.plot("flowsheet.png")

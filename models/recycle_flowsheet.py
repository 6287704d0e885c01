"""An IDAES flowsheet with a recycle: the purity of a benzene product against the heat spent on it.

    feed -> mixer -> heater -> hot flash -> cooler -> cold flash -> product (vapour)
              ^                    |                      |
              |                 bottoms                splitter -> purge
              +-------------------------------------------+

Boiling up more of the benzene-toluene feed, and condensing and returning more of it, gives a purer
product. The units and the ideal BTX property package are those of IDAES (`idaes-pse`, BSD licence).
Its own routines initialise the flowsheet on the embedded Ipopt, so no solver executable is needed.

Needs the `models` extra.
"""

import logging

import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.core.util.initialization import propagate_state
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.unit_models import Feed, Flash, Heater, Mixer, MomentumMixingType, Separator
from pyomo.network import Arc

import pyomo_vecopt as vo


def build(solver: str = "vecprox_ipopt") -> pyo.ConcreteModel:
    """Return the flowsheet, initialised by `solver`, with both duties and the recycle free."""
    m = pyo.ConcreteModel("benzene-toluene flashes with a recycle")
    m.fs = fs = FlowsheetBlock(dynamic=False)
    _connect(fs)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)

    fs.feed.flow_mol.fix(1)  # mol/s
    fs.feed.temperature.fix(350)  # K
    fs.feed.pressure.fix(101325)  # Pa
    fs.feed.mole_frac_comp.fix(0.5)
    for flash in (fs.hot_flash, fs.cold_flash):
        flash.heat_duty.fix(0)
        flash.deltaP.fix(0)
    heating, cooling = fs.heater.heat_duty[0], fs.cooler.heat_duty[0]
    returned = fs.splitter.split_fraction[0, "recycle"]
    heating.fix(20000)  # W
    cooling.fix(-7000)  # W
    returned.fix(0.5)
    _initialise(m, solver)

    for free, bounds in ((heating, (5e3, 6e4)), (cooling, (-6e4, -1e3)), (returned, (0.1, 0.9))):
        free.unfix()
        free.bounds = bounds

    product = fs.cold_flash.vap_outlet
    m.minimum_output = pyo.Constraint(expr=product.flow_mol[0] >= 0.2)
    m.minimum_bottoms = pyo.Constraint(expr=fs.hot_flash.liq_outlet.flow_mol[0] >= 0.1)
    m.purity = pyo.Objective(expr=product.mole_frac_comp[0, "benzene"], sense=pyo.maximize)
    m.duty = pyo.Objective(expr=heating)
    return m


def _connect(fs: FlowsheetBlock) -> None:
    fs.properties = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    btx = {"property_package": fs.properties}
    fs.feed = Feed(**btx)
    # No unit changes the pressure, so equating the inlets' would repeat an equation.
    fs.mixer = Mixer(
        **btx, inlet_list=["fresh", "recycle"], momentum_mixing_type=MomentumMixingType.none
    )
    fs.mixer.pressure_balance = pyo.Constraint(
        expr=fs.mixer.outlet.pressure[0] == fs.mixer.fresh.pressure[0]
    )
    fs.heater = Heater(**btx)
    fs.hot_flash = Flash(**btx)
    fs.cooler = Heater(**btx)
    fs.cold_flash = Flash(**btx)
    fs.splitter = Separator(**btx, outlet_list=["recycle", "purge"])
    fs.fresh = Arc(source=fs.feed.outlet, destination=fs.mixer.fresh)
    fs.mixed = Arc(source=fs.mixer.outlet, destination=fs.heater.inlet)
    fs.heated = Arc(source=fs.heater.outlet, destination=fs.hot_flash.inlet)
    fs.vapour = Arc(source=fs.hot_flash.vap_outlet, destination=fs.cooler.inlet)
    fs.cooled = Arc(source=fs.cooler.outlet, destination=fs.cold_flash.inlet)
    fs.condensate = Arc(source=fs.cold_flash.liq_outlet, destination=fs.splitter.inlet)
    fs.recycle = Arc(source=fs.splitter.recycle, destination=fs.mixer.recycle)


def _initialise(m: pyo.ConcreteModel, solver: str) -> None:
    """Go round once from a guess of the recycle, then close the loop in one solve."""
    fs = m.fs
    fs.feed.initialize(solver=solver, outlvl=logging.WARNING)
    propagate_state(source=fs.feed.outlet, destination=fs.mixer.recycle)
    fs.mixer.recycle.flow_mol[0].value = 0.1
    for arc in (fs.fresh, fs.mixed, fs.heated, fs.vapour, fs.cooled, fs.condensate):
        propagate_state(arc)
        arc.destination.parent_block().initialize(solver=solver, outlvl=logging.WARNING)
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(m))


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    front = vo.pareto_front(build(), points=20)
    print(front)
    front.plot("recycle_flowsheet.png")

"""Flowsheets from IDAES's examples (the IDAES project, BSD licence), at their own optima."""

import runpy

import pyomo.environ as pyo
from idaes_examples.notebooks.docs.flowsheets import methanol_flowsheet

import pyomo_vecopt as vo
from corpus.case import Case


def hda() -> Case:
    """Hydrodealkylation of toluene: operating cost against the flow of benzene."""
    tutorial = "idaes_examples.notebooks.docs.tut.core.hda_flowsheet"
    with vo.embedded_ipopt():
        m = runpy.run_module(tutorial, run_name="__main__")["m"]
    product = m.fs.F102.control_volume.properties_out[0].flow_mol_phase_comp["Vap", "benzene"]
    m.benzene = pyo.Objective(expr=product, sense=pyo.maximize)
    return Case(m, [m.fs.objective, m.benzene])


def methanol() -> Case:
    """Methanol from synthesis gas: profit against the heat that the cooler removes."""
    with vo.embedded_ipopt():
        m = methanol_flowsheet.main(pyo.ConcreteModel())
    m.cooling = pyo.Objective(expr=-m.fs.H102.heat_duty[0])
    return Case(m, [m.fs.objective, m.cooling])

"""The metabolic networks that come with COBRApy (the openCOBRA project, LGPL or GPL 2 or later).

COBRApy builds no Pyomo model, so these are its reactions' bounds and its metabolites' balances.
"""

import pyomo.environ as pyo
from cobra.io import load_model

from corpus.case import Case


def salmonella() -> Case:
    return _growth_against("salmonella", "EX_ac_e")


def e_coli_core() -> Case:
    return _growth_against("textbook", "EX_ac_e")


def _growth_against(name: str, product: str) -> Case:
    cell, m = load_model(name), pyo.ConcreteModel()
    bounds = {reaction.id: reaction.bounds for reaction in cell.reactions}
    m.flux, m.balance = pyo.Var(list(bounds), bounds=bounds), pyo.ConstraintList()
    for species in cell.metabolites:
        if reactions := sorted(species.reactions, key=lambda reaction: reaction.id):
            m.balance.add(sum(r.get_coefficient(species) * m.flux[r.id] for r in reactions) == 0)
    (biomass,) = (reaction for reaction in cell.reactions if reaction.objective_coefficient)
    m.growth = pyo.Objective(expr=m.flux[biomass.id], sense=pyo.maximize)
    m.product = pyo.Objective(expr=m.flux[product], sense=pyo.maximize)
    return Case(m, [m.growth, m.product])

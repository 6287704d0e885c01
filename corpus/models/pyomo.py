"""Small nonlinear examples that come with Pyomo (Sandia National Laboratories, BSD licence)."""

import pyomo.environ as pyo
from pyomo.contrib.pynumero.examples.callback import reactor_design
from pyomo.contrib.sensitivity_toolbox.examples import feedbackController

from corpus.case import Case


def reactor() -> Case:
    """A stirred tank: the product's concentration against that of the feed which is left."""
    m = reactor_design.model.clone()
    m.unconverted = pyo.Objective(expr=m.ca)
    return Case(m, [m.obj, m.unconverted])


def controller() -> Case:
    """Optimal control, simulated first: its cost against the control effort alone."""
    m = feedbackController.create_model()
    feedbackController.initialize_model(m, nfe=20)
    m.effort = pyo.Objective(expr=m.F[m.T])
    return Case(m, [m.J, m.effort])

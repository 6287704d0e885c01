"""WaterTAP's seawater desalination plant (the WaterTAP contributors, BSD licence)."""

import pyomo.environ as pyo
from watertap.flowsheets.RO_with_energy_recovery import RO_with_energy_recovery

import pyomo_vecopt as vo
from corpus.case import Case


def reverse_osmosis() -> Case:
    """The cost of water against its salt in ppm, from the example's own optimum."""
    with vo.embedded_ipopt():
        m = RO_with_energy_recovery.main()
    m.salt = pyo.Objective(
        expr=1e6 * m.fs.product.properties[0].mass_frac_phase_comp["Liq", "NaCl"]
    )
    return Case(m, [m.fs.objective, m.salt])

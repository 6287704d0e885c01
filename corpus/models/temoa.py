"""Temoa's tutorial system, utopia (the Temoa Project, MIT licence)."""

import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
from temoa import TemoaConfig, TemoaSequencer

from corpus.case import Case


def utopia() -> Case:
    """Cost against CO2, by the database's own emission factors."""
    subprocess.run([sys.executable, "-m", "temoa", "tutorial"], check=True)
    config = TemoaConfig.build_config(Path("tutorial_config.toml"), Path(), silent=True)
    m = TemoaSequencer(config).build_model()
    factors = m.emission_activity.extract_values_sparse()
    m.co2 = pyo.Objective(
        expr=sum(
            factors[r, "co2", i, t, v, o] * flow
            for (r, _, _, _, i, t, v, o), flow in m.v_flow_out.items()
            if (r, "co2", i, t, v, o) in factors
        )
    )
    return Case(m, [m.total_cost, m.co2])

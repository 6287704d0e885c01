"""Random untidy models with known answers, and a judge of what the solver says about them.

A seed gives a tidy `core`, on which the `truth` is computed. `untidy` and `disguise` turn it into
an equivalent Pyomo model, which is all that the solver sees. Run `python -m soundness --help`.
"""

from .cases import build_model

__all__ = ["build_model"]

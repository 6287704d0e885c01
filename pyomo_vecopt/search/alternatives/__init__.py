"""Modelling to generate alternatives (Brill, Chang and Hopkins, 1982): near-optimal designs."""

from .call import alternatives

__all__ = ["alternatives"]

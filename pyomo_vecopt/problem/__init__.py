"""Reads a user's model: objectives, variables, scales, kinks and convexity."""

from .problem import Point, Problem

__all__ = ["Point", "Problem"]

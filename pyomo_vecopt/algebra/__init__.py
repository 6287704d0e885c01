"""Pyomo expressions read once into a flat form, which analysis and compilation both use."""

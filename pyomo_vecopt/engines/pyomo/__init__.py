"""Any solver that Pyomo has an interface to."""

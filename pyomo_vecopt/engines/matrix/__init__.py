"""Gurobi, CPLEX, Xpress, CBC and GLPK, which are given a subproblem as matrices."""

from .cplex import Cplex
from .gurobi import Gurobi
from .programs import Cbc, Glpk
from .xpress import Xpress

DRIVERS = Gurobi, Cplex, Xpress, Cbc, Glpk

"""The group graphical lasso. It knows arrays and penalties, and nothing of proteins."""

from coindca_core.solver.blocks import BlockMatrix
from coindca_core.solver.driver import Solution, solve
from coindca_core.solver.penalty import Penalty

__all__ = ["BlockMatrix", "Penalty", "Solution", "solve"]

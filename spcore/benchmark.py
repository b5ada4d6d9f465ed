"""What solver and dataset plugins may import. docs/plugins.md shows how."""

from spcore._bench.failures import Unavailable
from spcore._bench.method_solver import MethodSolver
from spcore._bench.objective import MeteredObjective
from spcore._bench.plugins import CompositeSolver, ScipySolver, StructureSolver
from spcore._bench.schedules import ProxSolver, prox_schedule
from spcore._bench.selection import on_request
from spcore._bench.task import Task

__all__ = [
    "CompositeSolver",
    "MeteredObjective",
    "MethodSolver",
    "ProxSolver",
    "ScipySolver",
    "StructureSolver",
    "Task",
    "Unavailable",
    "on_request",
    "prox_schedule",
]

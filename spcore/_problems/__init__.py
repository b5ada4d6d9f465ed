"""Objectives of the form sum_k h_k(A_k x), with a subgradient and a prox oracle.

`reading` and `adapt` turn a user's operators into terms. A term is an *atom*, which is a convex
function in the form that the oracles need, and a linear map. `problem` sums the terms. Its prox has
a `closed_form`, or comes from the `inner` solver, which takes `newton` steps on a `lagrangian`.
"""

from spcore._problems.problem import Problem

__all__ = ["Problem"]

"""Nonsmooth convex minimisation with proven gaps. docs/library.md is the manual."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from spcore._compat import old_names as _old_names

if _TYPE_CHECKING:
    from spcore._adversaries.constructions import prox_adversary, subgradient_adversary
    from spcore._adversaries.history import lower_bound
    from spcore._algorithms.bundle.guarded import GuardedBundle
    from spcore._algorithms.bundle.minimizers import GuardedMinimizer, Minimizer
    from spcore._algorithms.paper.klm import KLM
    from spcore._algorithms.paper.oppa import OPPA
    from spcore._algorithms.paper.spppa import SPPPA
    from spcore._algorithms.paper.subgradient import Subgradient
    from spcore._algorithms.rivals.bundle import Kelley, LevelBundle, ProximalBundle
    from spcore._algorithms.rivals.proximal_gradient import fista, optista
    from spcore._algorithms.rivals.proximal_point import AcceleratedProximalPoint, ProximalPoint
    from spcore._algorithms.rivals.r_algorithm import RAlgorithm
    from spcore._algorithms.rivals.restarted import Restarted, RestartedSPPPA
    from spcore._algorithms.rivals.ssep import SSEP
    from spcore._algorithms.rivals.step_rules import DoG, Polyak
    from spcore._algorithms.rivals.wolfe_bfgs import WolfeBFGS
    from spcore._api.functions import guarded_bundle, klm, oppa, spppa, subgradient
    from spcore._api.minimize import minimize
    from spcore._api.sums import Sum
    from spcore._certify.answers import CutGap
    from spcore._certify.certificate import Certificate
    from spcore._certify.checker import verify
    from spcore._certify.rounds import Infeasible
    from spcore._problems import Problem
    from spcore._problems.composite import Composite
    from spcore._run.driver import RadiusWarning
    from spcore._run.status import Status
    from spcore._run.storage import load

__version__ = "0.1.0"

_old_names.install()

__all__ = [
    "KLM",
    "OPPA",
    "SPPPA",
    "SSEP",
    "AcceleratedProximalPoint",
    "Certificate",
    "Composite",
    "CutGap",
    "DoG",
    "GuardedBundle",
    "GuardedMinimizer",
    "Infeasible",
    "Kelley",
    "LevelBundle",
    "Minimizer",
    "Polyak",
    "Problem",
    "ProximalBundle",
    "ProximalPoint",
    "RAlgorithm",
    "RadiusWarning",
    "Restarted",
    "RestartedSPPPA",
    "Status",
    "Subgradient",
    "Sum",
    "WolfeBFGS",
    "fista",
    "guarded_bundle",
    "klm",
    "load",
    "lower_bound",
    "minimize",
    "oppa",
    "optista",
    "prox_adversary",
    "spppa",
    "subgradient",
    "subgradient_adversary",
    "verify",
]

# Names load on first use, so that a report needs no Numba and a solve needs no pyproximal.
_MODULES = {
    "_certify.certificate": ("Certificate",),
    "_certify.checker": ("verify",),
    "_adversaries.constructions": ("prox_adversary", "subgradient_adversary"),
    "_adversaries.history": ("lower_bound",),
    "_algorithms.rivals.bundle": ("Kelley", "LevelBundle", "ProximalBundle"),
    "_run.driver": ("RadiusWarning",),
    "_api.functions": ("guarded_bundle", "klm", "oppa", "spppa", "subgradient"),
    "_algorithms.bundle.guarded": ("GuardedBundle",),
    "_algorithms.bundle.minimizers": ("GuardedMinimizer", "Minimizer"),
    "_algorithms.paper.klm": ("KLM",),
    "_api.minimize": ("minimize",),
    "_algorithms.paper.oppa": ("OPPA",),
    "_algorithms.rivals.proximal_gradient": ("fista", "optista"),
    "_algorithms.rivals.proximal_point": ("AcceleratedProximalPoint", "ProximalPoint"),
    "_algorithms.rivals.r_algorithm": ("RAlgorithm",),
    "_algorithms.rivals.restarted": ("Restarted", "RestartedSPPPA"),
    "_algorithms.paper.spppa": ("SPPPA",),
    "_algorithms.rivals.ssep": ("SSEP",),
    "_certify.answers": ("CutGap",),
    "_api.sums": ("Sum",),
    "_certify.rounds": ("Infeasible",),
    "_run.status": ("Status",),
    "_run.storage": ("load",),
    "_algorithms.rivals.step_rules": ("DoG", "Polyak"),
    "_algorithms.paper.subgradient": ("Subgradient",),
    "_algorithms.rivals.wolfe_bfgs": ("WolfeBFGS",),
    "_problems": ("Problem",),
    "_problems.composite": ("Composite",),
}


def __getattr__(name: str) -> object:
    if name == "operators":
        return _import_module("spcore.operators")
    for module, names in _MODULES.items():
        if name in names:
            return globals().setdefault(name, getattr(_import_module(f"spcore.{module}"), name))
    raise AttributeError(f"module 'spcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

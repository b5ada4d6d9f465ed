"""Nonsmooth convex minimisation with proven gaps. docs/library.md is the manual."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from spcore._adversaries.constructions import prox_adversary, subgradient_adversary
    from spcore._adversaries.history import lower_bound
    from spcore._answers import CutGap
    from spcore._methods.bundle import Kelley, LevelBundle, ProximalBundle
    from spcore._methods.driver import RadiusWarning
    from spcore._methods.functions import guarded_bundle, klm, oppa, spppa, subgradient
    from spcore._methods.guarded import GuardedBundle
    from spcore._methods.klm import KLM
    from spcore._methods.minimize import minimize
    from spcore._methods.oppa import OPPA
    from spcore._methods.proximal_gradient import fista, optista
    from spcore._methods.proximal_point import AcceleratedProximalPoint, ProximalPoint
    from spcore._methods.r_algorithm import RAlgorithm
    from spcore._methods.restarted import Restarted, RestartedSPPPA
    from spcore._methods.spppa import SPPPA
    from spcore._methods.ssep import SSEP
    from spcore._methods.status import Status
    from spcore._methods.step_rules import DoG, Polyak
    from spcore._methods.storage import load
    from spcore._methods.subgradient import Subgradient
    from spcore._methods.wolfe_bfgs import WolfeBFGS
    from spcore._problems import Problem
    from spcore._problems.composite import Composite

__version__ = "0.1.0"

__all__ = [
    "KLM",
    "OPPA",
    "SPPPA",
    "SSEP",
    "AcceleratedProximalPoint",
    "Composite",
    "CutGap",
    "DoG",
    "GuardedBundle",
    "Kelley",
    "LevelBundle",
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
]

# Names load on first use, so that a report needs no Numba and a solve needs no pyproximal.
_MODULES = {
    "_adversaries.constructions": ("prox_adversary", "subgradient_adversary"),
    "_adversaries.history": ("lower_bound",),
    "_methods.bundle": ("Kelley", "LevelBundle", "ProximalBundle"),
    "_methods.driver": ("RadiusWarning",),
    "_methods.functions": ("guarded_bundle", "klm", "oppa", "spppa", "subgradient"),
    "_methods.guarded": ("GuardedBundle",),
    "_methods.klm": ("KLM",),
    "_methods.minimize": ("minimize",),
    "_methods.oppa": ("OPPA",),
    "_methods.proximal_gradient": ("fista", "optista"),
    "_methods.proximal_point": ("AcceleratedProximalPoint", "ProximalPoint"),
    "_methods.r_algorithm": ("RAlgorithm",),
    "_methods.restarted": ("Restarted", "RestartedSPPPA"),
    "_methods.spppa": ("SPPPA",),
    "_methods.ssep": ("SSEP",),
    "_answers": ("CutGap",),
    "_methods.status": ("Status",),
    "_methods.storage": ("load",),
    "_methods.step_rules": ("DoG", "Polyak"),
    "_methods.subgradient": ("Subgradient",),
    "_methods.wolfe_bfgs": ("WolfeBFGS",),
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

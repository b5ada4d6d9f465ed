"""Every ask/tell class, so that `load` can find each by its name."""

from spcore._methods.bundle import Kelley, LevelBundle, ProximalBundle
from spcore._methods.guarded import GuardedBundle
from spcore._methods.klm import KLM
from spcore._methods.oppa import OPPA
from spcore._methods.proximal_point import AcceleratedProximalPoint, ProximalPoint
from spcore._methods.r_algorithm import RAlgorithm
from spcore._methods.restarted import Restarted, RestartedSPPPA
from spcore._methods.spppa import SPPPA
from spcore._methods.ssep import SSEP
from spcore._methods.step_rules import DoG, Polyak
from spcore._methods.subgradient import Subgradient
from spcore._methods.unguarded import GuardedMinimizer, Minimizer
from spcore._methods.wolfe_bfgs import WolfeBFGS

__all__ = [
    "KLM",
    "OPPA",
    "SPPPA",
    "SSEP",
    "AcceleratedProximalPoint",
    "DoG",
    "GuardedBundle",
    "GuardedMinimizer",
    "Kelley",
    "LevelBundle",
    "Minimizer",
    "Polyak",
    "ProximalBundle",
    "ProximalPoint",
    "RAlgorithm",
    "Restarted",
    "RestartedSPPPA",
    "Subgradient",
    "WolfeBFGS",
]

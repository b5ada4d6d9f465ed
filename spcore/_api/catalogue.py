"""Every ask/tell class, so that `load` can find each by its name."""

from spcore._algorithms.bundle.guarded import GuardedBundle
from spcore._algorithms.bundle.minimizers import GuardedMinimizer, Minimizer
from spcore._algorithms.paper.klm import KLM
from spcore._algorithms.paper.minimizer import AdaptiveSPPPA, ProxMinimizer, RelativeSPPPA
from spcore._algorithms.paper.oppa import OPPA
from spcore._algorithms.paper.spppa import SPPPA
from spcore._algorithms.paper.subgradient import Subgradient
from spcore._algorithms.rivals.bundle import Kelley, LevelBundle, ProximalBundle
from spcore._algorithms.rivals.proximal_point import AcceleratedProximalPoint, ProximalPoint
from spcore._algorithms.rivals.r_algorithm import RAlgorithm
from spcore._algorithms.rivals.restarted import Restarted, RestartedSPPPA
from spcore._algorithms.rivals.ssep import SSEP
from spcore._algorithms.rivals.step_rules import DoG, Polyak
from spcore._algorithms.rivals.wolfe_bfgs import WolfeBFGS
from spcore._algorithms.structured.run import StructuredRun

__all__ = [
    "KLM",
    "OPPA",
    "SPPPA",
    "SSEP",
    "AcceleratedProximalPoint",
    "AdaptiveSPPPA",
    "DoG",
    "GuardedBundle",
    "GuardedMinimizer",
    "Kelley",
    "LevelBundle",
    "Minimizer",
    "Polyak",
    "ProxMinimizer",
    "ProximalBundle",
    "ProximalPoint",
    "RAlgorithm",
    "RelativeSPPPA",
    "Restarted",
    "RestartedSPPPA",
    "StructuredRun",
    "Subgradient",
    "WolfeBFGS",
]

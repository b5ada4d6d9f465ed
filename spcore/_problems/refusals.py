"""Why the remaining pyproximal operators cannot be used, and what to write instead."""

_NONCONVEX = {
    "ETP",
    "Geman",
    "L0",
    "L01Ball",
    "L0Ball",
    "L10Ball",
    "Log",
    "Log1",
    "QuadraticEnvelopeCard",
    "QuadraticEnvelopeCardIndicator",
    "QuadraticEnvelopeRankL2",
    "RelaxedMumfordShah",
    "SCAD",
}

_INEXACT = "has a prox that is only approximate, which would give false cuts"
_REASONS = {
    "Nonlinear": f"{_INEXACT}: pass its value and gradient to spcore.minimize as a function",
    "RED": "is defined by a denoiser, and need not be a convex function",
    "_ChainOperator": "(f.chain(g)) is not the prox of a known function: list f and g as terms",
    "_AdjointOperator": "(f.H) reports the value of f rather than that of its conjugate",
}


def refusal(name: str) -> str:
    if name in _NONCONVEX:
        return f"{name} is not convex, and every bound here relies on convexity"
    default = "is not supported: write it as your own subclass of pyproximal.ProxOperator"
    return f"{name.lstrip('_')} {_REASONS.get(name, default)}"

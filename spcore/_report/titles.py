"""Plain titles for problems, such as "Diabetes, least absolute deviations", and their order.

They are made from benchopt's name of the dataset alone, so that any table has them. A name that is
not listed here keeps its own words.
"""

import re

from spcore._report import names

# In the order of the report, after the datasets that are not listed: the reader's own come first.
_FAMILIES = {
    "File": "Your files",
    "GrimmerWang": "Grimmer and Wang",
    "Diabetes": "Diabetes",
    "BreastCancer": "Breast cancer",
    "Simulated": "Simulated data",
    "Signal": "Signal recovery",
    "Classic": "Classic functions",
    "Lagrangian": "Lagrangian duals",
    "Constrained": "Constrained problems",
    "Adversary": "Adversaries",
}
# How a title starts, where that differs from its family's heading.
_LEADS = {
    "Classic": "Classic function",
    "Lagrangian": "Lagrangian dual",
    "Constrained": "Constrained",
    "Adversary": "Adversary",
}
# The parameters that say which problem it is, and the words for their values.
_KINDS = ("loss", "function", "problem", "family")
_WORDS = {
    "lad": "least absolute deviations",
    "quantile": "quantile regression",
    "chebyshev": "Chebyshev fit",
    "hinge": "hinge loss",
    "inexact_lasso": "lasso with an inexact prox",
    "svm": "support vector machine",
    "sqrt_lasso": "square-root lasso",
    "tv_1d": "total variation of a signal",
    "tv_image": "total variation of an image",
    "low_rank": "low-rank completion",
    "maxquad": "MAXQUAD",
    "goffin": "Goffin",
    "maxl": "MAXL",
    "maxq": "MAXQ",
    "mxhilb": "MXHILB",
    "l1hilb": "L1HILB",
    "chained_lq": "chained LQ",
    "chained_cb3": "chained CB3",
    "gap": "generalised assignment",
    "held_karp": "Held-Karp bound of a tour",
    "max_cut": "maximum cut",
    "portfolio": "conditional value-at-risk portfolio",
    "deblurring": "deblurring in a box",
    "monotone_fit": "monotone l1 fit",
    "subgradient": "for subgradient calls",
    "prox": "for prox calls",
}
# Parameters that are left unsaid at these values, and those that have a phrase of their own.
_USUAL = {
    "reg": "auto",
    "standardize": "True",
    "seed": "0",
    "density": "1",
    "share": "0",
    "condition": "1",
}
_PHRASES = {
    "n_samples": "{} rows",
    "n_features": "{} features",
    "reg": "penalty {}",
    "seed": "seed {}",
    "condition": "condition number {}",
    "share": "after {} of the run",
    "target": "target {}",
}


def family(dataset: str) -> str:
    base, _ = names.split(dataset)
    return _FAMILIES.get(base, names.one_line(base))


def title(dataset: str) -> str:
    base, given = names.split(dataset)
    given = {key: value for key, value in given.items() if value != "None"}
    if base not in _FAMILIES:
        own = [given.pop(key) for key in ("name", "path") if key in given]
        return names.one_line(", ".join([base, *own, *(f"{k} = {v}" for k, v in given.items())]))
    lead = _LEADS.get(base, _FAMILIES[base])
    if base == "File":
        lead = given.pop("path", base)
    kinds = [given.pop(key) for key in _KINDS if key in given]
    rest = [
        _phrase(key, value)
        for key, value in sorted(given.items(), key=lambda item: item[0] != "n_samples")
        if _USUAL.get(key) != _number(value)
    ]
    return names.one_line(", ".join([lead, *map(_words, kinds), *rest]))


def order(dataset: str) -> tuple[int, list[str | float], list[str | float], str]:
    """A sort key that keeps each family together, whatever else the table holds."""
    base, _ = names.split(dataset)
    place = list(_FAMILIES).index(base) if base in _FAMILIES else -1
    return place, names.natural_order(base), names.natural_order(title(dataset)), dataset


def _words(kind: str) -> str:
    if kind.startswith("quantile_"):
        return f"{_WORDS['quantile']} at {kind.removeprefix('quantile_')}"
    return _WORDS.get(kind, kind.replace("_", " "))


def _phrase(key: str, value: str) -> str:
    if (key, value) == ("standardize", "False"):
        return "not standardised"
    return _PHRASES.get(key, key.replace("_", " ") + " = {}").format(_number(value))


def _number(value: str) -> str:
    return re.sub(r"^(\d+)\.0$", r"\1", value)

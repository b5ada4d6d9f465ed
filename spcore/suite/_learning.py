"""Linear models: a loss of the predictions Xw + b, plus a penalty on w."""

import contextlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproximal
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from spcore._core import checks
from spcore._core.types import Array
from spcore._problems import Problem
from spcore.operators import Hinge, L2Norm, LInf, Logistic, Pinball
from spcore.suite._input import matrix, one_line_errors
from spcore.suite._instance import Instance
from spcore.suite._scaling import Matrix, standardized

Groups = NDArray[np.integer]
"""The group of each feature, counted from 0."""

Term = tuple[pyproximal.ProxOperator, Matrix | None]

_CLASSIFIERS = ("hinge", "svm", "logistic")
_LASSOS = ("lasso", "sqrt_lasso", "group_lasso")
_LOSSES = ("lad", "quantile", "chebyshev", *_CLASSIFIERS, *_LASSOS)


@dataclass(frozen=True)
class LearningData:
    """A learning problem, as ``task.data`` offers it: loss(Xw + b, y) + weight * penalty(w).

    The variables are w and then b, if there is one. The loss is a sum over the rows, not a mean.

    Attributes
    ----------
    X : ndarray or sparse matrix
        The features as the problem uses them: standardised, if that was asked for.
    y : ndarray
        The targets. A classifier's are -1 and 1.
    loss : str
        The name of the loss and its penalty, such as "lasso". docs/suite.md has the formulas.
    weight : float
        The weight of the penalty, which may be 0.
    intercept : bool
        Whether there is a b. It is never penalised.
    level : float or None
        The quantile of the loss "quantile".
    groups : ndarray or None
        The group of each feature in "group_lasso", counted from 0.
    """

    X: Matrix
    y: Array
    loss: str
    weight: float
    intercept: bool
    level: float | None = None
    groups: Groups | None = None


@one_line_errors
def linear_model(
    X: Any,
    y: ArrayLike,
    loss: str = "lad",
    *,
    reg: float | str = "auto",
    standardize: bool = True,
    intercept: bool = True,
    groups: ArrayLike | None = None,
) -> Instance:
    """A linear fit to your own arrays.

    Parameters
    ----------
    X : array_like or sparse matrix
        A row of features for each target.
    y : array_like
        The targets. A classifier's must be -1 and 1.
    loss, reg, standardize
        The loss, the weight of the penalty, and whether features are centred and scaled.
    intercept : bool
        Whether the last variable is an intercept.
    groups : array_like, optional
        A label for each feature. The loss "group_lasso" needs them.
    """
    model, y = Model(loss, reg, grouped=groups is not None), checks.vector("y", y)
    X = sparse.csr_array(X) if sparse.issparse(X) else matrix("X", X)
    if sparse.issparse(X):
        X.data = checks.real_array("X", X.data)
    if X.shape[0] != y.size:
        raise ValueError(f"X has {X.shape[0]} rows, but y has {y.size}")
    if model.classifies and (abs(y) != 1).any():
        raise ValueError(f"y must be -1 or 1 for the loss {model.loss}")
    if groups is not None and np.shape(groups) != X.shape[1:]:
        raise ValueError(f"groups must have a label for each of the {X.shape[1]} features")
    numbered = None if groups is None else np.unique(groups, return_inverse=True)[1]
    intercept = checks.flag("intercept", intercept)
    return model.fit(X, y, standardize=standardize, intercept=intercept, groups=numbered)


class Model:
    """A checked choice of loss and penalty weight, among those that the data allow."""

    def __init__(
        self, loss: str, reg: float | str, *, classes: bool = True, grouped: bool = True
    ) -> None:
        loss, self.level = _split_level(loss)
        barred = (*(() if classes else _CLASSIFIERS), *(() if grouped else ["group_lasso"]))
        self.loss = checks.one_of("loss", loss, [name for name in _LOSSES if name not in barred])
        self.classifies = self.loss in _CLASSIFIERS
        if reg != "auto" and not (checks.is_real(reg) and reg >= 0):
            raise ValueError(f"reg must be auto or a number of at least 0, not {reg!r}")
        self.reg = None if reg == "auto" else float(reg)

    def fit(
        self,
        X: Matrix,
        y: Array,
        *,
        standardize: bool,
        intercept: bool = True,
        groups: Groups | None = None,
    ) -> Instance:
        """The problem in x = (w, b), or in w alone, from the origin."""
        if standardize not in (True, False):
            raise ValueError(f"standardize must be True or False, not {standardize!r}")
        X = standardized(X) if standardize else X
        A = _with_ones(X) if intercept else X
        rows, variables = A.shape
        if groups is None or self.loss != "group_lasso":
            groups = np.arange(X.shape[1])
        loss, formula = self._loss(A, y, " + b" if intercept else "")
        terms = [loss]
        reg = self._usual_reg(X, y, intercept, groups) if self.reg is None else self.reg
        if reg > 0:
            penalty, norm = self._penalty(reg, groups, variables)
            terms.append(penalty)
            formula += f" + {reg:.6g} {norm}"
        if not isinstance(X, np.ndarray):  # scikit-learn takes only 32-bit indices.
            indices = X.indices.astype(np.int32), X.indptr.astype(np.int32)
            X = sparse.csr_array((X.data, *indices), X.shape)
        level = self.level if self.loss == "quantile" else None
        grouping = groups if self.loss == "group_lasso" else None
        return Instance(
            problem=Problem(terms),
            x0=np.zeros(variables),
            formula=formula + (", X standardised" if standardize else ""),
            size=f"{rows} rows, {variables} variables",
            data=LearningData(X, y, self.loss, reg, intercept, level, grouping),
        )

    def _loss(self, A: Matrix, y: Array, b: str) -> tuple[Term, str]:
        residual = f"Xw{b} - y"
        match self.loss:
            case "lad":
                return (pyproximal.L1(g=y), A), f"‖{residual}‖₁"
            case "quantile":
                r = f"({residual})ᵢ"
                formula = f"Σᵢ max({-self.level:g} {r}, {1 - self.level:g} {r})"
                return (Pinball(self.level, g=y), A), formula
            case "chebyshev":
                return (LInf(g=y), A), f"‖{residual}‖∞"
            case "hinge" | "svm" | "logistic":
                margins = sparse.diags_array(y, format="csr") @ A
                if self.loss == "logistic":
                    return (Logistic(), margins), f"Σᵢ log(1 + exp(-yᵢ (Xw{b})ᵢ))"
                return (Hinge(), margins), f"Σᵢ max(0, 1 - yᵢ (Xw{b})ᵢ)"
            case "sqrt_lasso":
                return (L2Norm(g=y), A), f"‖{residual}‖₂"
            case _:
                return (pyproximal.L2(b=y), A), f"½‖{residual}‖²"

    def _penalty(self, reg: float, groups: Groups, variables: int) -> tuple[Term, str]:
        if self.loss == "group_lasso":
            by_group = _by_group(groups, variables)
            norms = pyproximal.L21(ndim=int(np.bincount(groups).max()), sigma=reg)
            return (norms, by_group), "Σₖ √|Gₖ| ‖w[Gₖ]‖₂"
        w = None if groups.size == variables else sparse.eye_array(groups.size, variables).tocsr()
        if self.loss == "svm":
            return (pyproximal.L2(sigma=reg), w), "‖w‖²/2"
        return (pyproximal.L1(sigma=reg), w), "‖w‖₁"

    def _usual_reg(self, X: Matrix, y: Array, intercept: bool, groups: Groups) -> float:
        """For a lasso, a tenth of the least weight at which w = 0 is optimal."""
        if self.loss not in _LASSOS:
            return 1.0 if self.classifies else 0.0
        residual = y - y.mean() if intercept else y
        if self.loss == "sqrt_lasso" and residual.any():
            residual = residual / np.linalg.norm(residual)
        mean_squares = np.bincount(groups, (X.T @ residual) ** 2) / np.bincount(groups)
        return 0.1 * math.sqrt(mean_squares.max())


def _split_level(loss: str) -> tuple[str, float]:
    """`quantile_0.25` names a loss and its level."""
    name, _, level = str(loss).partition("_")
    if name.lower() != "quantile" or not level:
        return loss, 0.9
    with contextlib.suppress(ValueError):
        if 0 < float(level) < 1:
            return name, float(level)
    raise ValueError(f"a quantile's level lies between 0 and 1, as in quantile_0.25, not {loss!r}")


def _with_ones(X: Matrix) -> Matrix:
    ones = np.ones((X.shape[0], 1))
    return np.hstack([X, ones]) if isinstance(X, np.ndarray) else sparse.hstack([X, ones], "csr")


def _by_group(groups: Groups, variables: int) -> sparse.csr_array:
    """The map to a matrix whose column k is √|Gₖ| w[Gₖ], padded with zeros, as L21 expects."""
    sizes = np.bincount(groups)
    features = np.argsort(groups, kind="stable")
    group = groups[features]
    place = np.arange(groups.size) - (np.cumsum(sizes) - sizes)[group]
    entries = np.sqrt(sizes[group]), (place * sizes.size + group, features)
    return sparse.csr_array(entries, shape=(sizes.max() * sizes.size, variables))

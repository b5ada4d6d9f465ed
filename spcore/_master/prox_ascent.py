"""The master problem of f + h for a known h: `ascent.py` with the prox of h as the projection.

    x = prox of s h at centre - G'm,    psi = <b + G u + h(x), m> + |u|^2 / 2.

Here h includes the feasible set. A set alone is the case where h is an indicator.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from spcore._certify.aggregate import Aggregate
from spcore._certify.answers import Answer
from spcore._certify.known import KnownCuts
from spcore._certify.table import VALUE_ERROR
from spcore._core.tolerances import ROUNDINGS
from spcore._core.types import Array
from spcore._master.ascent import Ascent, Trial
from spcore._master.coordinates import Coordinates
from spcore._master.interface import Plan
from spcore._master.planner import Backend, Planner
from spcore._master.rules import Rule


class ProxAscent(Ascent):
    """`prox` is that of the rest of h. If there is one, the exact part is at most a square."""

    def __init__(
        self,
        model: KnownCuts,
        prox: Callable[[Array, float], Answer] | None,
        backend: Backend | None = None,
        coordinates: Coordinates | None = None,
    ) -> None:
        self._model, self._exact, self._prox = model, model.exact, prox
        scales = prox is None and not self._exact.quadratic
        super().__init__(model.of_f, scales, backend, coordinates)

    def sibling(self, coordinates: Coordinates | None = None) -> Planner:
        return ProxAscent(self._model, self._prox, self.backend, coordinates or self.coordinates)

    def step(self, rule: Rule) -> Plan:
        return self.solve(rule, None, self.cuts.held[-1], from_best=True)

    def within(self, radius: float) -> Aggregate:
        self._model.hold(0, aggregate := super().within(radius))
        return aggregate

    def _around(self, offsets: Array, from_best: bool) -> tuple[Array, Array]:
        cuts, total, n = self.cuts, self._model.total, self.cuts.size
        b = (offsets[:n] - cuts.level) + (cuts.f_best - total.f_best)
        if not from_best:
            return b, cuts.x0
        # Each cut is lowered by its rounding, so that no far cut blocks a step.
        b += cuts.slopes[:n] @ (total.x_best - cuts.x0) - cuts.table[VALUE_ERROR, :n] / 2
        return b, total.x_best

    def _try(self, m: Array, b: Array, centre: Array) -> Trial:
        G, scale, s = self.cuts.slopes[: len(m)], self.coordinates.scale, float(m.sum())
        y = centre - self.coordinates.squeeze(m @ G)
        x, free = self._exact.prox(y, s if scale is None else s * scale**2)
        value, answer = 0.0, None
        if self._prox is not None:
            answer = self._prox(x, 1 / s + self._exact.quadratic)
            x, value = answer.point, answer.value
        u = x - centre
        heights = b + G @ u + (value + self._exact.value(x))
        u = u if scale is None else u / scale
        return Trial.of(m, y, x, heights, float(u @ u))._replace(more=answer or free)

    def _free_at(self, trial: Trial, before: Array) -> Any:
        if self._prox is None:
            return trial.more
        return (trial.x != before) | (trial.x == trial.y)

    def _hessian(
        self, now: Trial, centre: Array, free: Any, secants: list[tuple[Array, Array]]
    ) -> Array:
        """A change of s moves the prox too, as if each slope included that of h."""
        n, H = self.cuts.size, self._curvature.over(free).copy()
        whole, slope = self.coordinates.products().copy(), self._slope(now)
        for matrix, part in ((H, slope * free), (whole, slope)):
            squeezed = self.coordinates.squeeze(part.copy())
            shared = self.cuts.slopes[:n] @ squeezed + float(part @ squeezed) / 2
            matrix[:n, :n] += shared + shared[:, None]
        shrink = 1 / (1 + now.s * self._exact.quadratic)
        H *= shrink
        if self._prox is not None:
            self._bend(H, secants)
        return H + self._damping * shrink * whole

    def _slope(self, now: Trial) -> Array:
        """The subgradient of h at the prox."""
        scale = self.coordinates.scale
        return (now.y - now.x) / (now.s if scale is None else now.s * scale**2)

    def _from_nearby(self, answer: Answer) -> Answer:
        """A prox point is rounded like its query. If that is far, ask again on the same ray."""
        point, ray = answer.point, answer.query - answer.point
        size = float(np.linalg.norm(point) + np.linalg.norm(point - self.cuts.x0))
        if self._prox is None or not (far := float(np.linalg.norm(ray))) > ROUNDINGS * size > 0:
            return answer
        return self._prox(point + size / far * ray, answer.L * far / size)

    def _aggregate(self, now: Trial) -> Aggregate:
        parts, slope, rest = (
            [self.cuts.aggregate(self._weights)],
            self._slope(now),
            self._model.rest,
        )
        if rest is not None:
            rest.add(self._from_nearby(now.more))
            parts.append(
                rest.aggregate(np.pad(rest.only_newest(), (0, len(rest.slopes) - rest.size)))
            )
            slope = self._exact.quadratic * (now.x - self._exact.quadratic_centre)
        return self._model.aggregate(parts, slope)

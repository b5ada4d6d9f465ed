"""The Lagrangian dual of a multicommodity flow, as a sum with a term for each commodity."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from spcore._api.sums import Sum
from spcore._core import checks
from spcore._core.types import Array
from spcore.suite._input import check_entries, generator, matrix, one_line_errors
from spcore.suite._instance import Instance
from spcore.suite._sums import boxed_sum

Pairs = NDArray[np.intp]


@one_line_errors
def network_flow(
    nodes: int = 300, arcs: int = 2000, commodities: int = 200, seed: int = 0
) -> Instance:
    """A random `multicommodity` dual, on a ring and further arcs between nearby nodes.

    Parameters
    ----------
    nodes, arcs, commodities : int
        The size. There is a variable for each arc.
    seed : int
        Of the data.
    """
    n, rng = checks.whole("nodes", nodes, 2), generator(seed)
    arcs, count = checks.whole("arcs", arcs, n), checks.whole("commodities", commodities, 1)
    if arcs > n * (n - 1):
        raise ValueError(f"arcs must be at most {n * (n - 1)} for {n} nodes, not {arcs}")
    check_entries(n * max(n, count))
    places = rng.random((n, 2))
    distance = cdist(places, places)
    order = distance * rng.uniform(0.3, 1, (n, n)) + np.diag(np.full(n, np.inf))
    order[np.arange(n), np.roll(np.arange(n), -1)] = 0
    tail, head = np.unravel_index(np.sort(order.argsort(axis=None)[:arcs]), (n, n))
    cost, capacity = 1 + 50 * distance[tail, head], rng.uniform(5, 20, arcs)
    trips = [rng.choice(n, 2, replace=False) for _ in range(count)]
    return multicommodity(np.c_[tail, head], cost, capacity, trips, rng.uniform(5, 15, count))


@one_line_errors
def multicommodity(
    arcs: ArrayLike,
    cost: ArrayLike,
    capacity: ArrayLike,
    trips: ArrayLike,
    amount: ArrayLike,
    overflow: float = 100.0,
) -> Instance:
    """The negated dual of a least-cost multicommodity flow, with the arcs' capacities dualised.

    The `problem` is a `spcore.Sum` of a linear term and a shortest path for each commodity.

    Parameters
    ----------
    arcs : array_like
        A row (tail, head) for each arc. Nodes are numbered from 0, and no arc may be repeated.
    cost, capacity : array_like
        Of each arc. Costs are above 0.
    trips : array_like
        A row (source, sink) for each commodity.
    amount : array_like
        Of each commodity.
    overflow : float
        The cost of a unit of flow above a capacity, which bounds the prices.
    """
    arcs, trips = _pairs("arcs", arcs), _pairs("trips", trips)
    cost, capacity = checks.vector("cost", cost), checks.vector("capacity", capacity)
    amount, overflow = checks.vector("amount", amount), checks.positive("overflow", overflow)
    if (cost.size, capacity.size, amount.size) != (len(arcs), len(arcs), len(trips)):
        raise ValueError("give a cost and a capacity for each arc, and an amount for each trip")
    if cost.min() <= 0 or amount.min() < 0:
        raise ValueError("each cost must be above 0, and no amount below 0")
    if len(np.unique(arcs, axis=0)) < len(arcs):
        raise ValueError("an arc is listed twice")
    paths = _Paths(arcs, cost, capacity, trips, amount)
    return boxed_sum(
        Sum(paths),
        np.zeros(len(arcs)),
        np.full(len(arcs), overflow),
        formula=f"bᵀu - Σₖ dₖ (shortest path of k under c + u), with 0 ≤ u ≤ {overflow:g}",
        size=f"{paths.nodes} nodes, {len(trips)} commodities, {len(arcs)} variables",
    )


class _Paths:
    """The values of all the terms, and their slopes as sparse rows. The linear one is first."""

    def __init__(self, arcs: Pairs, cost: Array, capacity: Array, trips: Pairs, amount: Array):
        self.nodes = n = int(max(arcs.max(), trips.max())) + 1
        check_entries(n * len(trips))
        self._ends, self._cost, self._capacity, self._amount = tuple(arcs.T), cost, capacity, amount
        self._trips, self._numbers = trips, sparse.csr_array((range(len(arcs)), self._ends), (n, n))

    def __call__(self, u: Array) -> tuple[Array, sparse.csr_array]:
        graph = sparse.csr_array((self._cost + u, self._ends), self._numbers.shape)
        (source, node), k = self._trips.T, np.arange(len(self._trips))
        lengths, before = dijkstra(graph, indices=source, return_predecessors=True)
        if np.isinf(length := lengths[k, node]).any():
            raise ValueError(f"trip {length.argmax() + 1} has no path")
        rows, columns, entries = [np.zeros(u.size, int)], [np.arange(u.size)], [self._capacity]
        while (going := node != source[k]).any():  # Walk all the paths back, an arc at a time.
            k, head = k[going], node[going]
            node = before[k, head]
            rows.append(k + 1)
            columns.append(self._numbers[node, head])
            entries.append(-self._amount[k])
        places = np.concatenate(rows), np.concatenate(columns)
        slopes = sparse.csr_array((np.concatenate(entries), places), (length.size + 1, u.size))
        return np.append(self._capacity @ u, -self._amount * length), slopes


def _pairs(name: str, value: ArrayLike) -> Pairs:
    pairs = matrix(name, value)
    if pairs.shape[1] != 2 or (pairs < 0).any() or (pairs % 1).any():
        raise ValueError(f"{name} must have two columns of whole numbers from 0")
    return pairs.astype(np.intp)

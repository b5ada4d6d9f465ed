"""Max cut problems, as the matrix C in: maximise zᵀCz over z = ±1."""

import re

import numpy as np

from spcore._core.types import Array
from spcore._files.data import Refusal
from spcore.suite._formats.lines import Line, Numbers, check_count, check_rows, is_first, table
from spcore.suite._input import check_entries
from spcore.suite._max_cut import cut_matrix

_ONLY = "only max cut problems are read from SDPA files"


def read_gset(lines: list[Line]) -> tuple[Array]:
    """The numbers of nodes and edges, and a line for each edge."""
    size = Numbers(lines[:1])
    n, count = size.whole(2, "the size", 0)
    size.finish("the size")
    edges = table(lines[1:], "node, node, weight")
    check_count(lines[1:], count, "edges")
    return (cut_matrix(_symmetric(lines[1:], edges, n)),)


def read_sdpa(lines: list[Line]) -> tuple[Array]:
    """SDPA's sparse format, for: maximise ⟨F₀, Y⟩ over semidefinite Y with a unit diagonal."""
    lines = [Line(number, re.sub("[,(){}]", " ", text)) for number, text in lines]
    # A word may follow each size, as in "2 =mdim".
    sizes = Numbers([Line(number, re.sub("[=a-zA-Z].*", "", text)) for number, text in lines[:3]])
    m, blocks = sizes.whole(2, "the numbers of constraints and blocks", 1)
    if blocks != 1:
        raise Refusal(f"{_ONLY}, and they have one block, not {blocks}")
    if (n := sizes.take(1, "the block's size")[0]) != m:
        raise Refusal(f"{_ONLY}, and their block would have the size {m}, not {n:g}")
    sizes.finish("the block's size")
    end = 4 + int(np.searchsorted(np.cumsum([len(line.text.split()) for line in lines[3:]]), m))
    costs = Numbers(lines[3:end])
    if (costs.take(m, "the vector c") != 1).any():
        raise Refusal(f"{_ONLY}, and their vector c is all ones")
    costs.finish("the vector c")

    lines = lines[end:]
    entries = table(lines, "matrix, block, row, column, value")
    check_rows(lines, entries[:, 1] == 1, "is not in block 1")
    k = entries[:, 0]
    unit = (entries[:, 2] == k) & (entries[:, 3] == k) & (entries[:, 4] == 1)
    ignored = (k == 0) | (entries[:, 4] == 0)
    check_rows(lines, ignored | unit, f"is no constraint Yᵢᵢ = 1; {_ONLY}")
    if not np.array_equal(np.sort(k[~ignored]), np.arange(1, m + 1)):
        cause = f"each of the {m} constraints needs one entry, and there are {(~ignored).sum()}"
        raise Refusal(f"{cause}; the file may be cut off")
    objective = [line for line, matrix in zip(lines, k, strict=True) if matrix == 0]
    return (_symmetric(objective, entries[k == 0, 2:], m),)


def _symmetric(lines: list[Line], entries: Array, n: int) -> Array:
    """The matrix with these rows, columns and values, in either of its triangles."""
    check_entries(n * n)
    ends = np.sort(entries[:, :2])
    check_rows(lines, np.isin(ends, range(1, n + 1)).min(axis=1), f"has a node outside 1 to {n}")
    check_rows(lines, is_first(ends), "repeats an earlier pair of nodes")
    matrix, (i, j) = np.zeros((n, n)), ends.T.astype(int) - 1
    matrix[i, j] = matrix[j, i] = entries[:, 2]
    return matrix

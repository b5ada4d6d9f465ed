"""OR-Library's two layouts of a set cover. Both start with the numbers of rows and of columns."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from spcore._core.types import Array
from spcore._files.data import Refusal
from spcore.suite._formats.lines import Line, Numbers


def read_rows(lines: list[Line]) -> tuple[Array, sparse.csr_array]:
    """The scp files: every column's cost, and then the columns of each row."""
    numbers = Numbers(lines)
    rows, columns = numbers.whole(2, "the size", 1)
    cost = numbers.take(columns, "the costs")
    lists = [_counted(numbers, f"row {i + 1} of {rows}", columns) for i in range(rows)]
    numbers.finish("the last row")
    return cost, _incidence(lists, columns)


def read_columns(lines: list[Line]) -> tuple[Array, sparse.csr_array]:
    """The rail files: the cost and the rows of each column."""
    numbers, cost, lists = Numbers(lines), [], []
    rows, columns = numbers.whole(2, "the size", 1)
    for j in range(columns):
        cost.append(numbers.take(1, what := f"column {j + 1} of {columns}")[0])
        lists.append(_counted(numbers, what, rows))
    numbers.finish("the last column")
    if rows > sum(map(len, lists)):
        raise Refusal(f"the columns do not cover all {rows} rows")
    return np.array(cost), _incidence(lists, rows).T.tocsr()


def _counted(numbers: Numbers, what: str, most: int) -> NDArray[np.int64]:
    """A list that follows its length, counted from 0 and without repeats."""
    (length,) = numbers.whole(1, f"the length of {what}", 0, most)
    return np.unique(numbers.whole(length, what, 1, most)) - 1


def _incidence(lists: list[NDArray[np.int64]], width: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, lists)])
    entries = np.ones(starts[-1]), np.concatenate(lists), starts
    return sparse.csr_array(entries, shape=(len(lists), width))

"""Read features and a target from a user's file, or refuse with one message.

`source` unpacks the file, and `reader` picks its format. Text (`delimited`) and sheets (`workbook`)
become a `grid` of cells, in which `header` finds the names. `column` interprets each column, and
`table` turns the columns into features and a target.
"""

from spcore._files.data import Data, Options
from spcore._files.reader import read_data

__all__ = ["Data", "Options", "read_data"]

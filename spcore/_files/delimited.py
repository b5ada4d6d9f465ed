"""Text with separators. pyarrow reads the cells, and `csv` the stretches that are irregular."""

import io
import itertools
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.csv import ConvertOptions, ParseOptions, ReadOptions, read_csv

from spcore._files import dialect, limits
from spcore._files.cells import is_bare
from spcore._files.data import Options, Row
from spcore._files.grid import Block, as_block
from spcore._files.header import TOP_ROWS
from spcore._files.text import BLOCK, Text, count


class Delimited:
    """The `Grid` of a text file."""

    def __init__(self, text: Text, options: Options) -> None:
        declared = re.match(r'"?sep=([\t;|, ])"?\n', text.head(), re.IGNORECASE)
        first = options.header or (2 if declared else 1)
        limits.check_lines(sample := text.head(first))
        if options.footer:
            sample = "".join(io.StringIO(sample).readlines()[: max(options.footer - first, 0)])
        given = dialect.SEPARATORS.get(options.format or "", declared[1] if declared else None)
        self.text, self.dialect = text, dialect.guess(sample, given, options.target)
        self.top = list(itertools.islice(self.dialect.rows(sample, first), TOP_ROWS))
        self.point_is_usual = self.dialect.separator != ";"
        self.quotes_row_numbers = len(re.findall(r'^"\d+"', sample, re.MULTILINE)) > 1
        self.length = text.length

    def blocks(self, body: list[Row], as_text: bool) -> Iterator[Block]:
        line, width = body[0][0], len(body[0][1])
        top = enumerate(zip(*(row for _, row in body), strict=False))
        numeric = {j for j, cells in top if not as_text and all(map(is_bare, cells))}
        size = BLOCK * min(1 + width // 200, 96)  # so that a block's columns are not tiny
        for chunk in self.text.chunks(line, size):
            limits.check_lines(chunk)
            self.dialect.check_quotes(chunk, line)
            columns = self._convert(chunk, width, numeric) or self._convert(chunk, width, set())
            unquoted = columns and self.dialect.quote not in chunk  # so each line is one row
            rows = line + np.arange(len(columns[0]) if unquoted else count(chunk, "\n"))
            if columns and len(columns[0]) == len(rows):
                yield rows, columns
            else:
                yield as_block(list(self.dialect.rows(chunk, line)))
            line += len(rows)

    def _convert(self, chunk: str, width: int, numeric: set[int]) -> list[pa.Array]:
        """The columns, or none unless each row has `width` cells and `numeric` ones are bare."""
        separator, quote = self.dialect.separator, self.dialect.quote
        padded = separator != " " and quote in chunk and f" {quote}" in chunk
        if padded or count(chunk, quote) % 2:  # pyarrow would keep that quote, or close this one
            return []
        types = {str(j): pa.float64() if j in numeric else pa.string() for j in range(width)}
        raw = self.dialect.tidy(chunk).encode()
        try:
            table = read_csv(
                pa.BufferReader(raw),
                ReadOptions(use_threads=False, block_size=len(raw), column_names=list(types)),
                ParseOptions(delimiter=separator, quote_char=quote, ignore_empty_lines=False),
                ConvertOptions(column_types=types, null_values=[""]),
            )
        except pa.ArrowInvalid:
            return []
        columns = (column.chunk(0) for column in table.columns if len(column))
        return [pc.utf8_trim_whitespace(c) if c.type == pa.string() else c for c in columns]

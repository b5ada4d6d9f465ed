"""Files that are absent or too large. The limits are lowered, to keep the files small."""

import bz2
import gzip
import io
import pathlib
import time

import numpy as np
import openpyxl
import pandas as pd
import pytest

from spcore._files import Options, grid, limits, read_data, workbook

FRAME = pd.DataFrame(np.ones((3000, 2)), columns=["a", "y"])
TEXT = FRAME.to_csv(index=False).encode() * 4


def saved(write, **options):
    write(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


FILES = {
    "a.csv": TEXT,
    "a.txt": TEXT.replace(b",", b"  "),
    "a.csv.gz": gzip.compress(TEXT),
    "a.svm.bz2": bz2.compress(b"1 1:1 2:1\n" * 9000),
    "a.npz": saved(np.savez_compressed, X=np.ones((3000, 2)), y=np.ones(3000)),
    "a.parquet": pd.concat([FRAME] * 4).to_parquet(index=False),
    "a.xlsx": saved(FRAME[:1200].to_excel, index=False),
}


@pytest.mark.parametrize("name", FILES)
def test_bytes_are_limited_before_and_after_decompression(refusal, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**16)
    what = "the file" if name in ("a.csv", "a.txt") else "the decompressed size"
    assert f"{what} is over the limit" in refusal(FILES[name], name)


@pytest.mark.parametrize("name", FILES)
def test_cells_are_limited(refusal, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    assert "over the limit of 1,000 cells" in refusal(FILES[name], name)


@pytest.mark.parametrize("column", [None, "AX"])
def test_a_large_sheet_is_refused_before_it_is_parsed(refusal, monkeypatch, column):
    book = openpyxl.Workbook()
    for _ in range(30):
        book.active.append({column: 1} if column else [1] * 50)
    content = saved(book.save)
    monkeypatch.setattr(limits, "MAX_CELLS", 1499)
    monkeypatch.setattr(workbook, "BLOCK", 2**20 if column else 37)
    monkeypatch.delattr(openpyxl, "load_workbook")
    assert "over the limit of 1,499 cells" in refusal(content, "a.xlsx")


@pytest.mark.parametrize("above", [0, 50_000])
def test_a_line_is_limited(refusal, monkeypatch, above):
    monkeypatch.setattr(limits, "MAX_LINE", 100)
    assert "limit of 100 characters" in refusal("a,y\n" + "1,2\n" * above + "1," * 60)


def test_indicators_count_as_cells(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    assert "over the limit" in refusal("a,y\n" + "".join(f"w{i % 20},1\n" for i in range(100)))


def test_only_a_slow_reading_shows_progress(read, monkeypatch, capsys):
    read(FILES["a.csv"][:100], missing="drop")
    assert not capsys.readouterr().err
    bar = grid.progress

    def aged(rows):
        late = bar(rows)
        late.start_t = late.last_print_t = time.time() - 60
        return late

    monkeypatch.setattr(grid, "progress", aged)
    read(FRAME.to_csv())
    assert "3000/3001" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "passed"),
    [("a=b.csv", "a:b.csv"), ("data/new.csv", "data\new.csv"), ("a:b.csv", "a:b.csv")],
)
def test_a_path_that_benchopt_has_altered(tmp_path, name, passed):
    (tmp_path / "data").mkdir()
    (tmp_path / name).write_text("a,x=y\n1,2\n3,5\n")
    assert read_data(tmp_path / passed, Options("x:y")).y.tolist() == [2, 5]


def test_one_long_row_cannot_pad_the_table_past_the_limit(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    assert "over the limit" in refusal("a,y\n" + "1,2\n" * 100 + "1," * 100 + "\n")


@pytest.mark.parametrize(("name", "expected"), [("absent.csv", "no such file"), ("", "a folder")])
def test_a_path_that_is_no_file(tmp_path, name, expected):
    with pytest.raises(ValueError, match=expected) as caught:
        read_data(tmp_path / name, Options())
    assert str(tmp_path / name) in str(caught.value)


def test_the_manual_states_the_limits():
    manual = (pathlib.Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    counts = limits.MAX_CELLS, limits.MAX_COLUMNS, limits.MAX_LINE, limits.MAX_INDEX
    for limit in f"{limits.MAX_BYTES >> 20} MiB", *(f"{count:,}" for count in counts):
        assert limit in manual

"""Files that are absent or too large. The limits are lowered, to keep the files small."""

import bz2
import gzip
import io
import pathlib

import numpy as np
import pandas as pd
import pytest

from spcore._files import Options, limits, read_data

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
    for limit in f"{limits.MAX_BYTES >> 20} MiB", f"{limits.MAX_CELLS:,}", f"{limits.MAX_INDEX:,}":
        assert limit in manual

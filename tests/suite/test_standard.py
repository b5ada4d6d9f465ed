"""Files in the field's formats, written here, and their download from a local server."""

import functools
import gzip
import hashlib
import http.server
import math
import threading

import numpy as np
import pytest

from spcore import suite
from spcore._bench import isolation
from spcore.benchmark import Unavailable
from spcore.suite import _download, _formats
from tests.support.benchmark import last_rows, new_benchmark, run_here

# Three elements in a ring of three sets of cost 2: the relaxation takes half of each.
SCP = " 3 4\n 2 2\n 2 9\n 2\n 1 2\n 2 2 3\n 3\n 1 3 4\n"
RAIL = "3 4\n2 2 1 3\n2 2 1 2\n2 2 2 3\n9 1 3\n"
# A cycle of five nodes, whose semidefinite bound Goemans and Williamson give.
GSET = "5 5\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n5 1 1\n"
SDPA = (
    '"a cycle\n5 =mdim\n1 =nblocks\n(5)\n{+1.0,+1.0,+1.0,\n+1.0,+1.0}\n'
    + "".join(f"0 1 {i} {i} 0.5\n0 1 {i} {i % 5 + 1} -0.25\n" for i in range(1, 6))
    + "".join(f"{i} 1 {i} {i} 1.0\n" for i in range(1, 6))
)
CYCLE = (25 + 5 * math.sqrt(5)) / 8


def tsp(kind, section, n=3):
    name = "EDGE_WEIGHT" if "EXPLICIT" in kind else "NODE_COORD"
    head = f"NAME : t\nTYPE: TSP (a remark)\nDIMENSION : {n}\nEDGE_WEIGHT_TYPE: {kind}\n"
    return f"{head}{name}_SECTION\n{section}\nEOF\n"


TSP = tsp("EUC_2D", "1 0 0\n2 3 0\n4 0 4\n3 3 4", n=4)


def read(tmp_path, content, **options):
    (path := tmp_path / "file").write_bytes(content.encode() if type(content) is str else content)
    return suite.standard(path, **options)


def test_each_format_gives_its_bound_in_the_benchmark(tmp_path):
    files = {SCP: -3, RAIL: -3, GSET: CYCLE, SDPA: CYCLE, TSP: -14}
    for number, text in enumerate(files):
        (tmp_path / f"{number}.txt").write_text(text)
    datasets = [f"Standard[path={tmp_path / f'{number}.txt'}]" for number in range(len(files))]
    table = run_here(new_benchmark(tmp_path / "b"), ["LevelBundle"], datasets)
    last = last_rows(table).set_index("dataset_name").loc[datasets]
    assert list(last.f_star) == pytest.approx(list(files.values()), rel=1e-8)
    assert last.proven.all() and (last.status == "done").all() and (abs(last.gap) < 1e-3).all()


@pytest.mark.parametrize(
    ("kind", "cities", "distances"),
    [
        ("EUC_2D", "0 0|1.5 2|1 1", [3, 1, 1]),  # A half is rounded up.
        ("CEIL_2D", "0 0|3 4|1 1", [5, 2, 4]),
        ("MAN_2D", "0 0|3 4|1 1.4", [7, 2, 5]),
        ("MAX_2D", "0 0|3 4|1 1.4", [4, 1, 3]),
        ("EUC_3D", "0 0 0|1 2 2|0 0 7", [3, 7, 5]),
        ("MAN_3D", "0 0 0|1 2 2|0 0 7", [5, 7, 8]),
        ("MAX_3D", "0 0 0|1 2 2|0 0 7", [2, 7, 5]),
        ("ATT", "0 0|30 10|0 10", [10, 4, 10]),
        # Along the equator a degree is 111.32 km, and 0.30 stands for half of one.
        ("GEO", "0 0|0 1.59|0 -0.30", [221, 56, 277]),
    ],
)
def test_tsplib_distances(kind, cities, distances):
    section = "\n".join(f"{i} {city}" for i, city in enumerate(cities.split("|"), 1))
    (cost,) = _formats.read(tsp(kind, section), None)[1]
    assert list(cost[[0, 0, 1], [1, 2, 2]]) == distances


@pytest.mark.parametrize("side", ["UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG", "FULL"])
def test_tsplib_matrices(side):
    cost = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
    for order in ["MATRIX"] if side == "FULL" else ["ROW", "COL"]:
        pairs = [(b, a) if order == "COL" else (a, b) for a in range(4) for b in range(4)]
        pairs = [p for p in pairs if side == "FULL" or p[0] != p[1] or "DIAG" in side]
        pairs = [(i, j) for i, j in pairs if {"U": i <= j, "L": i >= j, "F": True}[side[0]]]
        weights = "\n".join(str(cost[pair]) for pair in pairs) + "\nDISPLAY_DATA_SECTION\n1 0 0"
        text = tsp(f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {side}_{order}", weights, n=4)
        assert np.array_equal(_formats.read(text, None)[1][0], cost)


@pytest.mark.parametrize("text", [SCP, RAIL, GSET, SDPA, TSP])
def test_no_file_that_is_cut_off_passes_in_silence(text, tmp_path):
    whole = text.removesuffix("EOF\n")
    for end in range(len(whole) - 1):
        try:
            assert "may be cut off" in read(tmp_path, whole[:end])["note"]
        except ValueError as error:
            assert str(error).startswith(f"{tmp_path / 'file'}: ")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SCP[:-4], "cut off in row 3 of 3: it has 1 of 3 numbers; it was read as format=scp"),
        (SCP + "7\n", "line 9: '7' is left over after the last row"),
        (SCP[:-2] + "5\n", "line 8: '5' is not a whole number from 1"),
        (SCP.replace("2 9", "2 nan"), "line 3: 'nan' is not a number"),
        ("2 1\n5\n1 1\n0\n", "no set holds element 2"),
        ("1 1\n1 1 1\n", "give format=gset or format=scp or format=rail"),
        (GSET[:-6], "states 5 edges and lists 4; it may be cut off"),
        (GSET.replace("5 1 1", "0 1 1"), "line 6: '0 1 1' has a node outside 1 to 5"),
        (GSET.replace("5 1 1", "2 1 1"), "line 6: '2 1 1' repeats an earlier pair"),
        ("1000000 1\n1 2 1\n", "the limit is 100,000,000"),
        (SDPA.replace("1 =nblocks", "2"), "only max cut problems .* one block, not 2"),
        (SDPA.replace("{+1.0", "{0"), "vector c is all ones"),
        (SDPA.replace("5 1 5 5 1.0", "5 1 4 5 1.0"), "line 21: .* is no constraint"),
        (TSP.replace("TSP", "ATSP"), "line 2: TYPE 'ATSP' is not supported"),
        (TSP.replace("EUC_2D", "XRAY1"), "'XRAY1' is not supported, only EXPLICIT, EUC_2D"),
        (TSP.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "'FIXED_EDGES_SECTION' is not supp"),
        (TSP.replace("4 0 4", "2 0 4"), "line 8: '2 0 4' repeats an earlier city"),
        (TSP.replace("3 0", "3,5 0"), "line 7: '3,5' is not a number"),
        (TSP + TSP, "line 11: 'NAME : t' follows EOF"),
        (tsp("EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX", "0 1 2 1 0 3 2 4 0"), "be symmetric"),
        ("<html>\n", "line 1: this starts no OR-Library set cover, TSPLIB, SDPA or Gset file"),
        (gzip.compress(TSP.encode(), mtime=0)[:-20], "damaged or cut off"),
    ],
    ids=lambda value: repr(value[-20:]),
)
def test_a_bad_file_is_refused_with_its_cause(content, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content)


def test_other_spellings_of_a_file_give_the_same_problem(tmp_path):
    windows = TSP.replace("\n", "\r\n").replace(" ", "\t")
    for content in gzip.compress(TSP.encode()), windows.encode("utf-16"), "\ufeff" + TSP.lower():
        assert read(tmp_path, content)["problem"](np.zeros(4)) == -14


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """The folder of SDPLIB's files on a local server, which knows the cycle as mcp5."""
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    (folder := (tmp_path / "site" / _download._SDPLIB).parent).mkdir(parents=True)
    digest = hashlib.sha256(SDPA.encode()).hexdigest()
    monkeypatch.setitem(_download.SHA256, "mcp5", digest)
    monkeypatch.setitem(_download.PUBLISHED, digest, "4.5225")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("SPCORE_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("SPCORE_DATA", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        isolation.stop()  # An older child process would not know the mirror.
        yield folder
        server.shutdown()


def test_a_download_is_checked_cached_and_mended(mirror, tmp_path):
    with pytest.raises(Unavailable, match="404"):
        suite.standard(name="mcp5")
    (mirror / "mcp5.dat-s").write_text(SDPA.replace("0.5", "0.6"))
    with pytest.raises(Unavailable, match="its checksum is not that of mcp5"):
        suite.standard(name="mcp5")
    assert not list((tmp_path / "cache").iterdir())

    (mirror / "mcp5.dat-s").write_bytes(SDPA.encode())
    (tmp_path / "cache/mcp5.dat-s").write_text("damaged")
    assert suite.standard(name="mcp5")["f_star"] == "4.5225"
    (mirror / "mcp5.dat-s").unlink()
    assert "none was checked" not in suite.standard(name="MCP5")["note"]


def test_a_published_optimum_goes_with_the_content(mirror, tmp_path):
    assert read(tmp_path, SDPA)["f_star"] == "4.5225"
    (other := tmp_path / "mcp5.dat-s").write_text(SDPA.replace("0.5", "0.6"))
    assert "f_star" not in suite.standard(other)


def test_the_benchmark_marks_an_unchecked_name_and_skips_a_missing_one(mirror, tmp_path):
    (mirror / "mcp6.dat-s").write_text(GSET)
    datasets = ["Standard[name=[mcp6,mcp7]]"]
    last = last_rows(run_here(new_benchmark(tmp_path / "b"), ["Subgradient"], datasets))
    done = last[last.status == "done"]
    assert list(done.dataset_name) == ["Standard[name=mcp6]"]
    assert "none was checked" in done.note.item() and "failed" not in set(last.status)


@pytest.mark.parametrize(("name", "cause"), [("../x", "name must be like"), ("G11", "name=maxG11")])
def test_a_name_that_no_library_has_is_refused(name, cause, mirror):
    with pytest.raises(ValueError, match=cause):
        suite.standard(name=name)

"""One run cannot end the others."""

import hashlib
import sys

import pytest

from tests.support.benchmark import last_rows, new_benchmark, results_in, run_here, write_plugin

SEGFAULT = "__import__('faulthandler').disable(), __import__('ctypes').string_at(0)"
# A name, the lines that are added to the plugin's class, and a part of the cause.
SOLVERS = {
    "Segfault": (f"def step(self): {SEGFAULT}", "SIGSEGV"),
    "Exit": ("def get_result(self): __import__('os')._exit(0)", "exited with code 0"),
    "Syntax": ("def (", "SyntaxError"),
    "ImportCrash": (SEGFAULT, "does not load. the process was killed by SIGSEGV"),
    "ImportExit": ("raise SystemExit('no licence')", "no licence"),
    "Constructor": ("def __init__(self): raise OSError('no key')", "no key"),
    "ConstructorCrash": (f"def __init__(self): {SEGFAULT}", "SIGSEGV"),
    "Abstract": ("run = __import__('abc').abstractmethod(lambda: 0)", "abstract"),
}
DATASETS = {
    "Raises": ("def get_data(self): 1 / 0", "ZeroDivisionError"),
    "Crashes": (f"def get_data(self): {SEGFAULT}", "SIGSEGV"),
    "Empty": ("def get_data(self): pass", "should return a dictionary"),
    "Garbled": ("def get_data(self:", "SyntaxError"),
    "Unmade": ("get_data = __init__ = lambda self: [][0]", "IndexError"),
}


def write_dataset(folder, name, line):
    head = "from benchopt import BaseDataset\nfrom spcore.benchmark import Unavailable\n"
    path = folder / f"{name.lower()}.py"
    path.write_text(f"{head}class Dataset(BaseDataset):\n    name = '{name}'\n    {line}\n")
    return path


def write_solver(folder, name, lines):
    path = write_plugin(folder / f"{name.lower()}.py", lines)
    path.write_text(path.read_text().replace("Stranger", name))
    return path


def test_a_broken_solver_fails_alone_with_its_cause(tmp_path, honest):
    folder = new_benchmark(tmp_path / "bench")
    for name, (lines, _) in SOLVERS.items():
        write_solver(folder / "solvers", name, lines)
    write_solver(folder / "solvers", "Needy", "requirements = ['pip::absent>=2']\nimport absent")
    wanderer = write_solver(tmp_path, "Wanderer", "def step(self): __import__('os').chdir('/')")
    chosen = [wanderer, *SOLVERS, "Syntax[step=2]", "Needy", "KLM"]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        table = run_here(folder.relative_to(tmp_path), chosen, ["Diabetes"], isolated=True)
        assert len(results_in(table).settings[0].counted) == 1
    last = last_rows(table).set_index("solver")
    for name, (_, cause) in SOLVERS.items():
        assert last.status[name] == "failed" and cause in last.cause[name], name
    assert last.status["Needy"] == "not applicable"
    assert last.cause["Needy"].endswith("pip install 'absent>=2'")
    assert list(table[table.solver == "KLM"].value) == list(honest[honest.solver == "KLM"].value)
    assert last.f_star.nunique(dropna=False) == 1
    assert list(last.solver_path[["Syntax", "Wanderer"]]) == ["solvers/syntax.py", str(wanderer)]
    assert hashlib.sha256(wanderer.read_bytes()).hexdigest()[:16] == last.solver_hash["Wanderer"]


def test_a_broken_dataset_fails_alone_and_an_unavailable_one_is_skipped(bench, tmp_path):
    paths = [write_dataset(tmp_path, name, line) for name, (line, _) in DATASETS.items()]
    paths.append(write_dataset(tmp_path, "Far", "def get_data(self): raise Unavailable('offline')"))
    table = run_here(bench, ["KLM"], [*paths, "File", "Diabetes"], isolated=True, n_iter=2)
    last = last_rows(table).set_index("dataset_name")
    for name, (_, cause) in DATASETS.items():
        assert last.status[name] == "failed" and cause in last.cause[name], name
    assert last.status["Far"] == "not applicable" and last.cause["Far"].endswith("offline")
    assert len(last) == len(paths) + 1 and len(results_in(table).settings[0].counted) == 1


def test_collecting_gives_every_run_however_it_ended(bench, tmp_path):
    slow = write_solver(tmp_path, "Slow", "def step(self): time.sleep(0.3)")
    crashing = write_solver(tmp_path, "Crashing", SOLVERS["Segfault"][0])

    def endings(**options):
        options |= {"timeout": 0.2, "no_cache": False}
        table = run_here(bench, [slow, crashing, "KLM"], ["Diabetes"], options, True, n_iter=2)
        return list(last_rows(table)[["status", "cause", "time"]].itertuples(index=False))

    first = endings()
    assert [run.status for run in first] == ["timed out", "failed", "done"]
    assert endings(collect=True) == first


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_clarabel_highs_and_numba_get_one_thread(bench, tmp_path):
    changes = """
        def run(self, callback):
            import os, cvxpy, numba
            before, x = os.listdir("/proc/self/task"), cvxpy.Variable(3)
            program = cvxpy.Problem(cvxpy.Minimize(cvxpy.norm1(x - 1)))
            program.solve("CLARABEL", direct_solve_method="faer")
            program.solve("HIGHS")
            started = len(set(os.listdir("/proc/self/task")) - set(before))
            raise ValueError(started <= 1, numba.get_num_threads())
        """
    plugin = write_plugin(tmp_path / "threads.py", changes)
    assert run_here(bench, [plugin], ["Diabetes"], isolated=True).cause[0].endswith("(True, 1)")

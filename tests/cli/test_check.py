import re

import pytest
from click.testing import CliRunner

from spcore._cli import main
from tests.support.benchmark import ROOT, write_plugin


def check(tmp_path, changes):
    result = CliRunner().invoke(main, ["check", str(write_plugin(tmp_path / "mine.py", changes))])
    return result, [line for line in result.output.splitlines() if line.startswith("FAIL")]


@pytest.mark.parametrize(
    "changes",
    [
        "def run(self, n_iter): [self.step() for _ in range(n_iter)]",
        """
        def run(self, callback):
            random = np.random.default_rng(self.get_seed())
            while callback():
                self.step(), self.task.subgradient(random.normal(size=self.x.size))
        """,
    ],
    ids=["default form", "seeded, two calls a step"],
)
def test_a_plugin_that_keeps_the_rules_passes(tmp_path, changes):
    result, _ = check(tmp_path, changes)
    assert result.exit_code == 0 and result.output.count("ok  ") == 4, result.output
    assert "does not set handles_constraints" in result.output


@pytest.mark.parametrize(
    ("changes", "rule", "detail"),
    [
        ("def run(self, callback): [self.step() for _ in range(99)]", "budget", "21 calls"),
        ("def get_result(self): return dict(x=self.x[:2])", "shape", "has shape (2,)"),
        ("promise = 1e-9", "promises", "above the optimum"),
        ("def step(self): self.task.subgradient(np.random.rand(self.x.size))", "seed", "differ"),
    ],
)
def test_each_broken_rule_is_named(tmp_path, changes, rule, detail):
    result, (failure,) = check(tmp_path, changes)
    assert result.exit_code == 1 and rule in failure and detail in result.output


def test_a_plugin_that_declares_constraints_is_held_to_them(tmp_path):
    result, (failure,) = check(tmp_path, "handles_constraints = True")
    assert result.exit_code == 1 and "feasible set" in failure and "task.project" in result.output
    changes = """
        handles_constraints = True
        def run(self, callback):
            while callback():
                self.step()
                self.x = self.task.project(self.x)
        """
    (tmp_path / "mended").mkdir()  # benchopt loads a path only once in a process.
    result, _ = check(tmp_path / "mended", changes)
    assert result.exit_code == 0 and result.output.count("ok  ") == 5, result.output


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ("import a_missing_package", "does not load: ModuleNotFoundError"),
        ("def (", "does not load: SyntaxError"),
        ("def skip(self, task): return True, 'picky'", "skips every problem (picky"),
    ],
)
def test_a_plugin_that_cannot_be_tried_does_not_pass(tmp_path, changes, cause):
    result, _ = check(tmp_path, changes)
    assert result.exit_code == 1 and cause in result.output


def test_the_manuals_solver_passes_with_its_changes_for_constraints(tmp_path):
    page = (ROOT / "docs/plugins.md").read_text("utf-8")
    code = re.findall("```python\n(.*?)```", page, re.S)[0]
    for kept, added in re.findall(r"```diff\n (.*\n)\+(.*\n)```", page):
        code = code.replace(kept, kept + added)
    (path := tmp_path / "geometric.py").write_text(code)
    result = CliRunner().invoke(main, ["check", str(path)])
    assert result.exit_code == 0 and "ok    stays in the feasible set" in result.output

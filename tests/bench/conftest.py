import pytest

from tests.support.benchmark import new_benchmark, run_here, write_plugin


@pytest.fixture(scope="session")
def bench(tmp_path_factory):
    return new_benchmark(tmp_path_factory.mktemp("shared") / "bench")


@pytest.fixture
def run(bench, tmp_path):
    """Run the plugin `Stranger` on Diabetes, with these lines added to its class."""

    def with_plugin(changes="", others=(), options=(), **objective):
        plugin = write_plugin(tmp_path / "stranger.py", changes)
        return run_here(bench, [plugin, *others], ["Diabetes"], options, **objective)

    return with_plugin


@pytest.fixture(scope="session")
def honest(bench, tmp_path_factory):
    plugin = write_plugin(tmp_path_factory.mktemp("honest") / "honest.py")
    return run_here(bench, [plugin, "KLM"], ["Diabetes"])

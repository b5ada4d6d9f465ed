"""Plain titles for problems."""

import pytest

from spcore._report import titles


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("Diabetes[loss=lad,reg=auto,standardize=True]", "Diabetes, least absolute deviations"),
        (
            "Diabetes[loss=quantile_0.25,reg=2.0]",
            "Diabetes, quantile regression at 0.25, penalty 2",
        ),
        ("Constrained[n=None,problem=matrix_game,seed=1]", "Constrained, matrix game, seed 1"),
        ("Classic[function=maxq,n=300]", "Classic function, MAXQ, n = 300"),
        ("File[loss=hinge,path=a.csv,target=y]", "a.csv, hinge loss, target y"),
        ("Standard[name=kroA100,path=None]", "Standard, kroA100"),
        ("Mine[loss=lad,seed=0]", "Mine, loss = lad, seed = 0"),
    ],
)
def test_titles(name, title):
    assert titles.title(name) == title


def test_families_keep_their_order_after_the_readers_own(run, results_of):
    names = ["Mine", "Diabetes[loss=lad]", "Classic[n=9]", "Classic[n=10]", "Adversary"]
    for given in (names, names[::-1]):
        (setting,) = results_of([run("A", name, [1]) for name in given]).settings
        assert [problem.label for problem in setting.problems] == names

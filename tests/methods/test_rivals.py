"""Each rival against a plain transcription of its published rule."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

import spcore
from tests.support.functions import random_function

F = random_function(0, "l1", 6)
R, FIRST = 2 * F.distance, F(F.x0)[0]


def run(method, F=F):
    history = []
    while not method.done:
        query = method.ask()
        if isinstance(query, tuple):
            method.tell(*F.exact_prox(*query))
        else:
            history.append((query, *F(query)))
            method.tell(*history[-1][1:])
    return method.result(), history


def model(history, y):
    return cp.max(cp.hstack([value + g @ (y - x) for x, value, g in history]))


def least_in_ball(history):
    y = cp.Variable(6)
    program = cp.Problem(cp.Minimize(model(history, y)), [cp.norm(y - F.x0) <= R])
    return program.solve(solver=cp.CLARABEL)


@pytest.mark.parametrize(
    ("method", "options", "accuracy"),
    [
        (spcore.ProximalBundle, {}, 1e-12),
        (spcore.ProximalBundle, {"memory": 4}, 1e-3),
        (spcore.ProximalBundle, {"planner": "clarabel", "tol": 1e-5}, 1e-5),
        (spcore.LevelBundle, {}, 1e-12),
        (spcore.LevelBundle, {"planner": "clarabel", "tol": 1e-5}, 1e-5),
        (spcore.Kelley, {}, 1e-12),
        (spcore.Polyak, {}, 5e-2),
        (spcore.DoG, {}, 5e-2),
        (spcore.RAlgorithm, {"tol": 1e-7}, 1e-7),
        (spcore.WolfeBFGS, {"tol": 1e-7}, 1e-7),
        (spcore.ProximalPoint, {"L": 20}, 1e-12),
        (spcore.RestartedSPPPA, {"L": 1e5}, 1e-12),
    ],
)
def test_each_converges_with_a_true_bound(method, options, accuracy):
    result, _ = run(method(F.x0, radius=R, n_iter=400, **options))
    assert result.success
    assert result.lower_bound <= 0 <= result.fun <= accuracy * FIRST
    assert np.isinf(result.guarantees).all() == (method is not spcore.ProximalPoint)


def assert_queries(method, expected, F=F, rtol=1e-7):
    asked = [x for x, *_ in run(method, F)[1]]
    assert len(asked) == method.budget
    np.testing.assert_allclose(asked, list(itertools.islice(expected, len(asked))), rtol, 1e-9)


def r_algorithm(h, alpha, q1):
    x, B, g = F.x0, np.eye(6), F(F.x0)[1]
    yield x
    while True:
        dx, steps, before = B @ B.T @ g / np.linalg.norm(B.T @ g), 0, g
        while not steps or dx @ g > 0:
            x = x - h * dx
            yield x
            g, steps = F(x)[1], steps + 1
            h *= 1.1 if steps % 3 == 0 else 1
        h *= q1 if steps == 1 else 1
        r = B.T @ (g - before)
        B = B @ (np.eye(6) + (1 / alpha - 1) * np.outer(r, r) / (r @ r))


@pytest.mark.parametrize(
    ("options", "constants"),
    [
        ({"radius": R}, (R, 3, 0.95)),
        ({"dilation": 2, "shrink": 1}, (max(1, np.linalg.norm(F.x0)), 2, 1)),
    ],
)
def test_the_r_algorithm_takes_the_steps_of_ralgb5(options, constants):
    assert_queries(spcore.RAlgorithm(F.x0, n_iter=60, **options), r_algorithm(*constants))


def test_the_r_algorithm_goes_on_after_its_matrix_would_have_vanished():
    def steep(x):
        return abs(x[0]) + 10 * abs(x[1]), np.sign(x) * [1, 10]

    result, _ = run(spcore.RAlgorithm([1.0, 0.7], n_iter=5000, dilation=100), steep)
    assert result.success and result.fun < 1e-130


def wolfe_bfgs(rescale):
    x, (f, g) = F.x0, F(F.x0)
    H = np.eye(6) * R / np.linalg.norm(g)
    yield x
    for n in itertools.count():
        p, low, t, high = -H @ g, 0, 1, np.inf
        while True:
            yield x + t * p
            f_new, g_new = F(x + t * p)
            if f_new >= f + 1e-4 * t * (g @ p):
                high = t
            elif g_new @ p <= 0.9 * (g @ p):
                low = t
            else:
                break
            t = 2 * low if high == np.inf else (low + high) / 2
        s, y = t * p, g_new - g
        H = np.eye(6) * (s @ y) / (y @ y) if rescale and n == 0 else H
        V = np.eye(6) - np.outer(s, y) / (s @ y)
        x, f, g, H = x + s, f_new, g_new, V @ H @ V.T + np.outer(s, s) / (s @ y)


@pytest.mark.parametrize("rescale", [True, False])
def test_bfgs_takes_the_steps_of_lewis_and_overton(rescale):
    method = spcore.WolfeBFGS(F.x0, radius=R, n_iter=60, rescale=rescale)
    assert_queries(method, wolfe_bfgs(rescale))


def test_bfgs_doubles_a_short_step_and_leaves_a_kink_where_its_search_fails():
    _, history = run(spcore.WolfeBFGS([0.0], n_iter=4), lambda x: (abs(x[0] - 99), np.sign(x - 99)))
    assert [x[0] for x, *_ in history] == [0, 1, 2, 4, 8]

    def kinked(x):  # At the start its slope is (3, 1), and f rises against that slope.
        return 3 * abs(x[0]) + abs(x[1]), np.where(x >= 0, 1, -1) * [3.0, 1.0]

    assert run(spcore.WolfeBFGS([0.0, 1.0], n_iter=400), kinked)[0].fun < 1e-3


@pytest.mark.parametrize(("decrease", "bisects"), [(0.5e-4, True), (2e-4, False)])
def test_bfgs_bisects_a_step_that_gains_less_than_armijos_share(decrease, bisects):
    def vee(x):  # From 0 to 1, its slope promises a decrease of 1.
        return max((-x[0], [-1.0]), (3 * (x[0] - 1) - decrease, [3.0]))

    _, history = run(spcore.WolfeBFGS([0.0], n_iter=2), vee)
    assert (history[2][0][0] == 0.5) == bisects


def test_ssep_takes_the_steps_of_drori_and_taylor():
    M, N = F.lipschitz(10 * R), 30

    def published():
        x, d = F.x0, 0
        for i in itertools.count(1):
            yield x
            d = (i * d + F(x)[1]) / (i + 1)
            x = (i * x + F.x0) / (i + 1) - R / (M * np.sqrt(N + 1)) * d

    assert_queries(spcore.SSEP(F.x0, lipschitz=M, radius=R, n_iter=N, project=False), published())


@pytest.mark.parametrize("project", [True, False])
def test_ssep_attains_its_guarantee_on_the_hardest_function(project):
    """On max(x_1, ..., x_9, -1/3), each call uncovers one coordinate. M = R = 1."""

    def hardest(x):
        return x.max(), np.eye(9)[x.argmax()]

    method = spcore.SSEP(np.zeros(9), lipschitz=1, radius=1, n_iter=8, project=project)
    result, history = run(method, hardest)
    assert history[-1][1] + 1 / 3 == pytest.approx(result.guarantee)


def test_ssep_stays_in_the_ball_where_its_lipschitz_constant_holds():
    method = spcore.SSEP([0.0], lipschitz=1, radius=1, n_iter=99)
    while not method.done:
        x = method.ask()
        assert abs(x[0]) <= 1
        method.tell(x[0], [1.0])


@pytest.mark.parametrize("name", ["RAlgorithm", "WolfeBFGS", "SSEP"])
def test_a_method_that_is_saved_at_every_call_asks_the_same_points(name):
    options = {
        "RAlgorithm": {"dilation": 2.5, "shrink": 0.9},
        "WolfeBFGS": {"rescale": False},
        "SSEP": {"lipschitz": F.lipschitz(R)},
    }[name]
    method, twin = (getattr(spcore, name)(F.x0, radius=R, n_iter=25, **options) for _ in range(2))
    while not method.done:
        twin = spcore.load(twin.state())
        np.testing.assert_array_equal(twin.ask(), method.ask())
        method.step(F)
        twin.step(F)


@pytest.mark.parametrize("options", [{"dilation": 1}, {"shrink": 1.1}, {"shrink": 0}])
def test_the_r_algorithm_refuses_constants_that_make_no_sense(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        spcore.RAlgorithm(F.x0, n_iter=5, **options)


def test_kelley_queries_the_minimiser_of_the_model():
    _, history = run(spcore.Kelley(F.x0, radius=R, n_iter=6))
    for n in range(1, len(history)):
        at_query = model(history[:n], cp.Constant(history[n][0])).value
        assert at_query == pytest.approx(least_in_ball(history[:n]), abs=1e-6 * FIRST)


def test_the_level_bundle_projects_the_best_point_on_its_level():
    _, history = run(spcore.LevelBundle(F.x0, radius=R, n_iter=6))
    for n in range(1, len(history)):
        x, best, _ = min(history[:n], key=lambda answer: answer[1])
        level, y = best - (best - least_in_ball(history[:n])) / np.sqrt(2), cp.Variable(6)
        nearest = cp.Problem(cp.Minimize(cp.sum_squares(y - x)), [model(history[:n], y) <= level])
        nearest.solve(solver=cp.CLARABEL)
        assert history[n][0] == pytest.approx(y.value, abs=1e-4)


def kiwiel(history, radius):
    """The queries that follow each part of the history, in the symbols of Kiwiel (1990).

    The centre is the best point, and lengths are in units of the radius.
    """
    u, i_u, eps_v = np.linalg.norm(history[0][2]) / (radius / 10), 0, np.inf
    for n, (y, f_y, g) in enumerate(history[1:], 1):
        x, f_x, _ = min(history[:n], key=lambda answer: answer[1])
        d = cp.Variable(len(x))
        objective = model(history[:n], x + d) - f_x + u * cp.sum_squares(d) / 2
        cp.Problem(cp.Minimize(objective)).solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
        v, p = model(history[:n], x + d).value - f_x, -u * d.value
        u_new, u_int, change = u, 2 * u * (1 - (f_y - f_x) / v), None
        if f_y <= f_x + 0.1 * v:
            if f_y <= f_x + 0.5 * v and i_u > 0:
                u_new, change = max(u_int, u / 10), "interpolated down"
            elif i_u > 3:
                u_new, change = u / 2, "halved"
            eps_v, i_u = max(eps_v, -2 * v), 1 if change else max(i_u + 1, 1)
        else:
            eps_v = min(eps_v, radius * np.linalg.norm(p) - v - p @ p / u)
            error = f_x - f_y - g @ (x - y) if f_x < f_y else 0
            if error > max(eps_v, -10 * v) and i_u < -3:
                u_new, change = min(u_int, 10 * u), "interpolated up"
            i_u = -1 if change else min(i_u - 1, -1)
        yield x + d.value, change
        u = u_new


@pytest.mark.parametrize(
    ("function", "radius", "change"),
    [
        ((3, "max_affine", 12), 1, "interpolated down"),
        ((0, "lad", 30), 1, "halved"),
        ((0, "elastic", 12), 1e4, "interpolated up"),
    ],
)
def test_the_proximal_bundle_changes_its_weight_by_kiwiels_rule(function, radius, change):
    F = random_function(*function)
    radius *= F.distance
    _, history = run(spcore.ProximalBundle(F.x0, radius=radius, n_iter=16), F)
    queries, changes = zip(*kiwiel(history, radius), strict=True)
    assert change in changes[:-1]
    np.testing.assert_allclose([x for x, *_ in history[1:]], queries, atol=1e-5 * F.distance)


def polyak():
    x, (f, g) = F.x0, F(F.x0)
    best, record, delta, path = (f, x, g), f, R * np.linalg.norm(g) / 2, 0
    while True:
        yield x
        f, g = F(x)
        best = min(best, (f, x, g), key=lambda answer: answer[0])
        if f <= record - delta / 2:
            record, path = best[0], 0
        elif path > R:
            (f, x, g), record, delta, path = best, best[0], delta / 2, 0
        step = (f - record + delta) / (g @ g) * g
        u, path = x - step - F.x0, path + np.linalg.norm(step)
        x = F.x0 + u * min(1, R / np.linalg.norm(u))


def dog():
    x, distance, squares = F.x0, 1e-4 * (1 + np.linalg.norm(F.x0)), 0
    while True:
        yield x
        g = F(x)[1]
        distance, squares = max(distance, np.linalg.norm(x - F.x0)), squares + g @ g
        x = x - distance / np.sqrt(squares) * g


@pytest.mark.parametrize(("method", "rule"), [(spcore.Polyak, polyak), (spcore.DoG, dog)])
def test_the_step_rules_are_the_published_ones(method, rule):
    assert_queries(method(F.x0, radius=R, n_iter=17), rule())


def test_the_proximal_points_guarantee_is_attained_on_a_ramp():
    """On c |x| from x0 = 1, with c = 1 / (2 sum 1 / L), the gap ends at exactly Psi / 2."""
    L = np.array([1.0, 4.0, 2.0])
    c, method = 0.5 / np.sum(1 / L), spcore.ProximalPoint([1.0], L=L, n_iter=2)
    while not method.done:
        x, L_n = method.ask()
        method.tell(x - c / L_n, c * (x[0] - c / L_n))
    assert method.result().fun == pytest.approx(method.guarantee / 2)

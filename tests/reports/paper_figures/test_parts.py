"""The rules, the search for transitions and the error shares, on curves whose answers are known."""

import math

import numpy as np
import pytest

from fockcheck.reports.paper_figures.contents import Panel, PaperFigure
from fockcheck.reports.paper_figures.curves import TRUTH, Curve
from fockcheck.reports.paper_figures.drawing import draw
from fockcheck.reports.paper_figures.improvement import improvement
from fockcheck.reports.paper_figures.rules import Judge, settles_at
from fockcheck.reports.paper_figures.transitions import locate, temperatures_near


def curve(values, errors=0.0, converged=True):
    columns = np.broadcast_arrays(np.arange(len(values), dtype=float), values, errors, converged)
    return Curve(*map(np.array, columns))


@pytest.mark.parametrize(
    ("rule", "arguments", "holds"),
    [
        ("digits", ("0.57", 0.574), True),
        ("digits", ("0.57", 0.576), False),
        ("digits", ("0.57", 0.564), False),
        ("digits", ("0.5", 0.54), True),
        ("digits", ("20", 19.4), False),
        ("digits", ("0.5", math.nan), False),
        ("temperature", ("0.3", 0.6), True),
        ("bound", ("9", 9.4, "%"), True),
        ("bound", ("9", 9.6, "%"), False),
        ("near", ("same", -0.019, 2), True),
        ("near", ("same", -0.021, 2), False),
        ("near", ("close", 0.09, 2), True),
        ("near", ("close", 0.11, 2), False),
        ("near", ("apart", 0.11, 2), True),
        ("near", ("apart", math.nan, 2), False),
        ("onset", ("1", curve([9, 9, 0.5, 0]), 100, 1), True),
        ("onset", ("0.8", curve([9, 9, 0.5, 0]), 100, 1), False),
        ("reach", ("0.8", curve([0, 0, 10, 0]), 100), True),
        ("reach", ("0.9", curve([0, 0, 10, 0]), 100), False),
        ("reach", ("0.1", curve([9, 0, 0, 0]), 100), False),
        ("sign", (0.0,), True),
        ("sign", (-1e-4,), False),
        ("limit", ("ln 2", math.log(2), 0.693), False),
    ],
)
def test_rules(rule, arguments, holds):
    judge = Judge("6.5", gap=2.0)
    getattr(judge, rule)("name", "text", *arguments)
    assert judge.claims[0].holds is holds


def test_a_difference_settles_after_its_last_excursion():
    assert settles_at(curve([0, 5, 0, -3, 0, 0]), 1) == pytest.approx(3 + 2 / 3)
    assert settles_at(curve([0, 0.5]), 1) == 0
    assert settles_at(curve([0, 0, 2]), 1) == math.inf


def test_a_jump_is_bisected_and_a_metastable_root_is_not_a_transition():
    def gap(t):
        return math.sqrt(t - 0.17) if 0.17 < t < 0.6543 else 0.0

    roots = [0.17, 0.55]
    temperatures = np.array(sorted([*np.linspace(0, 1, 11), *temperatures_near(roots)]))
    gaps = Curve.exact(temperatures, np.array([gap(t) for t in temperatures]))
    onset, jump = locate(gaps, roots, gap)
    assert (onset.temperature, onset.first_order, jump.first_order) == (0.17, False, True)
    assert jump.temperature == pytest.approx(0.6543, abs=1e-6)
    assert [found.first_order for found in locate(gaps, [], gap)] == [False, True]


def test_the_share_removed_is_unbiased_and_its_error_is_its_scatter():
    rng, error = np.random.default_rng(1), 0.5
    found = []
    for noise in error * rng.standard_normal((200, 8)):
        found.append(improvement("", "", "", curve(4 + noise, error), curve(1 + noise, error)))
    shares = np.array([item.removed for item in found])
    # Left in, the noise would make it 0.72.
    assert shares.mean() == pytest.approx(0.75, abs=0.015)
    assert np.median([item.errors["removed"] for item in found]) == pytest.approx(shares.std(), rel=0.2)


def test_unconverged_points_are_marked_and_empty_error_bars_left_out():
    truth = curve([0.1, 1.0, 50.0], [0.1, 0.1, 60.0], [True, False, True])
    panel = Panel("", "grain", "odd", "entropy", 1.0, {"bcs": curve([0.0, 1.0, 2.0]), TRUTH: truth}, [])
    figure = draw(PaperFigure(1, "", "", [panel, panel]))
    assert {text.get_text() for text in figure.legends[0].get_texts()} == {"BCS", "truth", "not converged"}
    axes = figure.axes[0]
    assert list(axes.containers[0].lines[0].get_ydata()) == [0.1, 1.0]
    assert axes.collections[-1].get_offsets().tolist() == [[1.0, 1.0]]
    assert axes.get_ylim()[1] < 3

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Text

import identify
from identify.errors import DataError, IdentifyWarning
from identify.render.plots.dependencies import target_figures
from identify.render.plots.figures import figure_bytes
from tests.helpers import FAULTS

ROW = {"t": 0.1, "r": 0.2}


@pytest.fixture(scope="module")
def model():
    return identify.load("manski-molinari")


def series(places, days=4):
    dates = pd.date_range("2020-03-01", periods=days)
    return pd.DataFrame([{"date": d, "place": p, **ROW} for p in places for d in dates])


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def collisions(figure):
    """Titles, labels and legends that leave the picture or touch each other."""
    figure.draw_without_rendering()
    hosts = [figure, *figure.subfigs]
    parts = [part for host in hosts for part in (*host.legends, *host.texts)]
    for axes in figure.axes:
        parts += [axes.title, axes.xaxis.label, axes.yaxis.label]
        for axis in (axes.xaxis, axes.yaxis):
            low, high = sorted(axis.get_view_interval())
            labels = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=False)
            parts += [text for at, text in labels if low <= at <= high]
    boxes = {p: p.get_window_extent() for p in parts if not isinstance(p, Text) or p.get_text()}
    page = figure.bbox.padded(1)
    outside = [p for p, b in boxes.items() if not (page.contains(*b.p0) and page.contains(*b.p1))]
    return outside + [(a, b) for a, b in combinations(boxes, 2) if boxes[a].overlaps(boxes[b])]


def test_a_sweep_draws_one_band_a_row(model):
    figure = model.plot(model.evaluate(model.example, sweep={"U": [0.2, 0.4, 0.6]}))
    assert legend(figure) == ["Illinois", "New York", "Italy", "baseline"]
    r = 39658 / 189632  # Illinois; equation 10's upper bound is r + U (1 - r)
    assert figure.axes[0].lines[1].get_ydata() == pytest.approx(
        [r + u * (1 - r) for u in (0.2, 0.4, 0.6)]
    )
    assert figure.axes[0].lines[-1].get_xdata() == [0.4, 0.4]
    assert not collisions(figure)


def test_the_baseline_can_come_from_the_data(model):
    frame = model.evaluate(pd.DataFrame([{**ROW, "U": 0.25}]), sweep={"U": [0.2, 0.6]})
    assert frame.attrs["layout"]["baselines"] == {"U": [0.25]}


def test_an_infeasible_stretch_is_hatched(model):
    figure = model.plot(model.evaluate(values=ROW, sweep={"U": [0, 0.08, 0.12, 0.2]}))
    (hatched,) = (each for each in figure.axes[0].collections if each.get_hatch())
    assert hatched.get_paths()[0].get_extents().intervalx == pytest.approx([0, 0.1])  # U < L
    assert hatched.get_facecolor()[0, 3] == 1  # or a vector file would fade the hatching
    assert "infeasible" in legend(figure)
    assert b"<pattern" in figure_bytes(figure, "svg")


def test_an_infinite_bound_is_marked():
    odds = identify.Model(
        variables={"A": ""}, parameters={"u": 0.5}, assumptions={"cap": "P(A) <= u"},
        targets={"odds": "P(A)/P(not A)"},
    )  # fmt: skip
    for frame in (odds.evaluate(sweep={"u": [0.2, 0.5, 1]}), odds.evaluate(values={"u": 1})):
        figure = odds.plot(frame)
        assert "unbounded" in legend(figure)
        assert not collisions(figure)


def test_dates_get_a_panel_a_group_with_intervals_and_claims(model):
    frame = model.evaluate(series(["_a $x$", "W" * 90, "東京", "d"]), claims="equation_5")
    figure = model.plot(frame.assign(ci_lower=frame.lower / 2, ci_upper=frame.upper + 0.1))
    assert len(figure.axes) == 4
    assert figure.axes[0].get_title() == r"_a \$x\$"
    assert legend(figure) == ["sharp bounds", "confidence interval", "claim: equation 5"]
    assert not collisions(figure)


def test_each_label_of_dated_rows_has_its_own_band():
    model = identify.load(FAULTS / "screening.toml")
    frame = model.evaluate(FAULTS / "years.csv", target="prevalence", columns={"date": "Year"})
    north, south = model.plot(frame).axes
    assert (north.get_title(), south.get_title()) == ("North", "South")
    assert [text.get_text() for text in south.get_xticklabels()] == ["2022", "2023"]


def test_two_sweeps_give_heat_maps(model):
    figure = model.plot(model.evaluate(values=ROW, sweep={"L": [0, 0.5], "U": [0.25, 0.5, 1]}))
    (upper,) = (axes for axes in figure.axes if axes.get_title().startswith("Upper"))
    painted = upper.collections[0].get_array().filled(np.nan)
    np.testing.assert_allclose(painted, [[0.4, np.nan], [0.6, 0.6], [1, 1]])  # 0.2 + 0.8 U
    assert "infeasible" in legend(figure)
    assert not collisions(figure)


def test_maps_of_a_target_share_one_colour_scale(model):
    figure = model.plot(model.evaluate(model.example, sweep={"L": [0, 0.1], "U": [0.2, 0.4]}))
    *maps, bar = figure.axes
    (scale,) = {(x.collections[0].norm.vmin, x.collections[0].norm.vmax) for x in maps}
    # Illinois's lower bound at L = 0 is cases / population; New York's upper is r + 0.4 (1 - r).
    assert len(maps) == 6 and scale == pytest.approx((0.00313, 0.6177), rel=1e-3)
    assert bar.get_ylabel() == "Infection rate (log scale)"
    assert maps[0].get_xlabel().startswith("Least infection rate")
    assert not collisions(figure)


@pytest.mark.parametrize(
    ("tested", "kind"), [([0.3, 0.5], "linear"), ([1e-4, 1e-2], "log"), ([0, 1e-3], "symlog")]
)
def test_a_lower_bound_near_zero_is_not_flattened(model, tested, kind):
    frame = model.evaluate(series("ab", 2).assign(t=tested * 2, r=[0.2, 0.2, 0.3, 0.3]))
    first, second = model.plot(frame).axes
    assert first.get_yscale() == kind and first.get_ylim() == second.get_ylim()
    assert first.get_ylim()[0] < frame.lower.min() and frame.upper.max() < first.get_ylim()[1]


def test_bands_differ_by_more_than_colour(model):
    figure = model.plot(model.evaluate(model.example, sweep={"U": [0.2, 0.4, 0.6]}))
    assert len({line.get_marker() for line in figure.axes[0].lines[:6]}) == 3
    assert b"/Type3" not in figure_bytes(figure, "pdf")


def test_the_dependency_graph_has_an_arrow_for_each_source(model):
    (figure,) = target_figures(model.explain().graph, model._spec)
    (axes,) = figure.axes
    rows = {round(t.get_position()[1] + 0.07, 3): t.get_text() for t in axes.texts}
    arrows = [p._posA_posB for p in axes.patches if isinstance(p, FancyArrowPatch)]
    upper = [
        rows[round(a[1], 3)].partition(":")[0].split(" =")[0] for a, b in arrows if b[0] > a[0]
    ]
    # Equation 10's upper bound needs neither L nor the absence of false positives.
    assert upper == ["t", "r", "U", "(A3) False negatives", "(A4) Testing monotonicity"]


def test_other_rows_get_one_interval_each(model):
    figure = model.plot(
        model.evaluate(pd.DataFrame({"place": ["a", "b"], "t": 0.1, "r": [0.2, 2]}))
    )
    (axes,) = figure.axes
    assert [text.get_text() for text in axes.get_yticklabels()] == ["a", "b"]
    assert axes.collections[0].get_segments()[0][:, 0] == pytest.approx([0.028, 0.52])
    assert [text.get_text() for text in axes.texts] == ["infeasible"]


def test_many_bands_spread_over_panels(model):
    places = [f"_place with a long name, number {k}" for k in range(6)]
    figure = model.plot(model.evaluate(series(places, 6), sweep={"U": [0.2, 0.6]}))
    assert [axes.get_title() for axes in figure.axes] == ["on the last date"] * 2
    assert figure.subfigs[1].legends[0].get_texts()[0].get_text() == places[4]
    assert not collisions(figure)


def test_too_many_panels_are_cut_with_a_warning(model):
    with pytest.warns(IdentifyWarning, match="first 24 panels"):
        assert len(model.plot(model.evaluate(series(map(str, range(25)), 2))).axes) == 24


def test_another_table_is_refused(model):
    with pytest.raises(DataError, match='column "target"'):
        model.plot(series("a"))


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_command_writes_the_plot_and_the_table(idbounds, tmp_path, name, start):
    done = idbounds("evaluate", "manski-molinari", "--example", "--plot", tmp_path / name)
    assert (done.code, "Italy" in done.out) == (0, True)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.gif", "must end in"), ("no/a.png", "folder does not exist"), ("d.png", "is a folder")],
)
def test_a_bad_name_is_refused_before_the_spec_is_read(idbounds, tmp_path, name, message):
    Path(tmp_path, "d.png").mkdir()
    done = idbounds("evaluate", "no-such-model", "--plot", tmp_path / name)
    assert (done.code, message in done.err) == (2, True)

import pytest

from tasks.reports import charts
from tasks.reports.style import colour, colours


@pytest.mark.parametrize("span", [(0, 0), (-5, -5), (-3, 7), (0.0012, 0.0019), (4e6, 9e6)])
def test_ticks_enclose_any_range_with_distinct_labels(span):
    ticks = charts.round_ticks(*span)
    assert min(ticks) <= span[0] and max(ticks) >= span[1] and len(set(ticks.values())) == len(ticks) > 1


def test_predictors_never_share_a_colour():
    chosen = colours(["trees", "network", *"abcdefgh"])
    assert len(set(chosen.values())) == 10 and chosen["trees"] == colour("trees")

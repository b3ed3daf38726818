import numpy as np
import pytest
from numpy.testing import assert_allclose

from models.autonomous.embedding import Embedding, choose_delay, choose_dimension, embed, mutual_information
from models.autonomous.inputs import telling_columns
from models.autonomous.synchrony import synchrony
from tests.models.autonomous.systems import henon, lorenz


def test_henon_unfolds_in_two_dimensions():
    assert embed(henon(2000)) == Embedding(delay=1, dimension=2)


def test_lorenz_unfolds_in_three_at_a_delay_near_a_sixth_of_its_time_unit():
    found = embed(lorenz(10000, start=0.1)[:, 0])
    assert 15 <= found.delay <= 20
    assert found.dimension == 3


def test_mutual_information_of_a_square_wave():
    assert_allclose(
        mutual_information(np.tile([0, 0, 1, 1], 500), np.arange(3), 2), [np.log(2), 0, np.log(2)], atol=1e-5
    )


def test_autocorrelation_gives_a_quarter_period():
    assert choose_delay(np.sin(2 * np.pi * np.arange(2400) / 24), "autocorrelation") == 6


def test_slope_test_waits_for_the_ratios_to_level_off():
    wobble = 0.001 * (-1) ** np.arange(30)
    assert choose_dimension(1 + wobble) == 2
    assert 9 <= choose_dimension(np.minimum(np.linspace(0.6, 1.8, 30), 1) + wobble) <= 11


@pytest.mark.parametrize("start", [0.1, 0.2, 0.3])
def test_keeps_coupled_series_and_drops_uncoupled_ones(start):
    system, other = lorenz(2000, start, 0.05), lorenz(2000, start + 5, 0.05)
    shape = Embedding(3, 3)
    coupled, apart = (synchrony(driver[:, 1], shape, system[:, 0], shape) for driver in (system, other))
    assert coupled.coupled and coupled.index < 2
    assert not apart.coupled and apart.index > 20


def test_extra_lags_are_those_that_add_to_the_given():
    random = np.random.default_rng(0)
    table = random.normal(size=(500, 12))
    targets = table[:, 0] + table[:, 4] + table[:, 9] / 2 + random.normal(0, 0.3, 500)
    assert telling_columns(table, table[:, :1], targets, 8).tolist() == [4, 9]

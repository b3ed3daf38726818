"""Whatever happened, in whatever order, the workspace is right.

For a longer run on other seeds: python -m tests.simulation.test_careless_operator FIRST_SEED STEPS
"""

import sys
from itertools import count

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.simulation.careless_operator import CarelessOperator


def simulate(number, runs, steps):
    """A failure prints the steps that led to it. They are not shrunk, which would take hours."""
    chosen = settings(
        max_examples=runs,
        stateful_step_count=steps,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(number)(lambda: CarelessOperator()), settings=chosen)


def test_a_careless_operator_breaks_no_promise():
    simulate(0, runs=3, steps=40)
    assert CarelessOperator.steps > 80


if __name__ == "__main__":
    for each in count(int(sys.argv[1])):
        simulate(each, runs=10, steps=80)
        print(f"seed {each} passed; {CarelessOperator.steps:,} steps so far", flush=True)
        if CarelessOperator.steps >= int(sys.argv[2]):
            break

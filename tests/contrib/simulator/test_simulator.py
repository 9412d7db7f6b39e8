from tests.contrib.simulator.machine import Run


def test_every_promise_holds_through_a_short_run(postgres):
    run = Run(postgres, steps=100)
    run.simulate(seed=60)
    assert run.steps == 100
    assert run.tally["(closes)"] > 2 * run.tally["(lives)"], "no life got past its first day"

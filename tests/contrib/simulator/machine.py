"""The state machine: a rule for each action, and all the checks after each."""

import asyncio
import pkgutil
import tempfile
from collections import Counter
from importlib import import_module
from pathlib import Path
from uuid import uuid4

import hypothesis
import uvloop
from hypothesis import HealthCheck, Phase, Verbosity, stateful
from hypothesis import strategies as st

from tests.contrib.conftest import run_sql
from tests.contrib.simulator import actions, promises
from tests.contrib.simulator.actions.quoting import trade_a_day
from tests.contrib.simulator.model import INDICES
from tests.contrib.simulator.observing import observe
from tests.contrib.simulator.simulation import Simulation

LIFE = 150
"""The most steps on one database. An audit takes longer as the record grows."""

for package in (actions, promises):
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        import_module(module.name)


class BrokenPromise(AssertionError):
    pass


class _Enough(KeyboardInterrupt):
    """Hypothesis counts lives and not steps, and stops in the middle of one only for an interrupt."""


class _Machine(stateful.RuleBasedStateMachine):
    def __init__(self, run):
        super().__init__()
        self.run, self.taken, self.database = run, [], f"simulated_{uuid4().hex}"
        self.folder = tempfile.TemporaryDirectory()
        self.sim = Simulation(run.url(self.database), Path(self.folder.name), run.tally)
        run.wait(run_sql(run.url("postgres"), f"create database {self.database} template migrated"))
        self.is_sound = False

    @stateful.initialize()
    def open(self):
        async def first_day(sim):
            await sim.open()
            for index in INDICES:
                await trade_a_day(sim, index)

        self.run.tally["(lives)"] += 1
        self.attempt(first_day, None)

    def step(self, action, data):
        """Hypothesis begins with lives of one action over and over, which show little."""
        if self.taken[-2:] == [action] * 2:
            hypothesis.assume(len(self.taken) > 4)
            return
        self.taken.append(action)
        self.attempt(action, data)
        self.run.steps += 1
        self.run.tally[action.__name__] += 1
        if self.run.steps >= self.run.wanted and not self.run.has_failed:
            raise _Enough

    def attempt(self, action, data):
        self.is_sound = False
        self.sim.journal.append(f"# {action.__name__}")
        try:
            self.run.wait(self._act_and_check(action, data))
        except hypothesis.errors.HypothesisException:
            raise
        except Exception as error:
            self.run.has_failed = True
            error.add_note("\n".join(["The calls that led here:", *self.sim.journal]))
            raise
        self.is_sound = True

    async def _act_and_check(self, action, data):
        self.sim.begin_step(data)
        await action(self.sim)
        await observe(self.sim)
        for promise, check in sorted(promises.CHECKS, key=lambda each: each[0]):
            try:
                await check(self.sim)
            except Exception as error:
                raise BrokenPromise(f"Promise {promise}, {check.__name__}: {error!r:.2000}") from error

    def teardown(self):
        try:
            if self.is_sound:
                self.attempt(_end, None)
        finally:
            self.run.wait(self.sim.close())
            self.run.wait(run_sql(self.run.url("postgres"), f"drop database {self.database} with (force)"))
            self.folder.cleanup()


async def _end(sim):
    sim.audit_due = True


def _rule(action, when):
    def rule(self, data):
        self.step(action, data)

    rule.__name__ = action.__name__
    return stateful.precondition(lambda self: when(self.sim))(stateful.rule(data=st.data())(rule))


Machine = type("Machine", (_Machine,), {action.__name__: _rule(action, when) for action, when in actions.ACTIONS})


class Run:
    """`url` makes the URL of a database, in a PostgreSQL that has one called `migrated` to copy."""

    def __init__(self, url, steps):
        self.url, self.wanted = url, steps
        self.steps, self.tally, self.has_failed = 0, Counter(), False

    def simulate(self, seed, shrink=False):
        """Raises at the first broken promise. Shrinking looks for a shorter way to it, and takes minutes."""
        settings = hypothesis.settings(
            max_examples=self.wanted,
            stateful_step_count=LIFE,
            phases=[Phase.generate, Phase.shrink] if shrink else [Phase.generate],
            derandomize=False,
            database=None,
            deadline=None,
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
            verbosity=Verbosity.quiet,
        )
        with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
            self.wait = runner.get_loop().run_until_complete
            try:
                stateful.run_state_machine_as_test(hypothesis.seed(seed)(lambda: Machine(self)), settings=settings)
            except _Enough:
                return

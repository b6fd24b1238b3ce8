"""The scheduler, on routes that only spend work."""

import pytest

from generators import seeds
from nddkit import InputError, LimitExceeded
from nddkit.support.budget import Attempt, spend
from nddkit.support.turns import Route, Turns, Unsuited, answer, forced


def costing(name, work, estimate=0, starts=None):
    def run():
        if starts is not None:
            starts.append(name)
        for _ in range(work // 200):
            spend(200)
        return name

    return Route(name, run, estimate)


def failing(name, error, work=0):
    def run():
        costing(name, work).run()
        raise error

    return Route(name, run)


def spent_on(routes):
    with Attempt(10**9) as attempt:
        answer("a question", routes)
    return attempt.spent


def test_any_estimates_cost_a_factor_and_never_the_answer():
    for rng in seeds(40):
        costs = [int(10 ** rng.uniform(3, 5)), 10**8, 10**8]
        routes = [costing(str(c), c, 10 ** rng.uniform(0, 30)) for c in costs]
        rng.shuffle(routes)
        assert spent_on(routes) < 80 * max(costs[0], 2000)


def test_true_estimates_cost_little():
    routes = [costing("slow", 10**9, 10**9), costing("quick", 10**6, 10**6)]
    assert spent_on(routes) < 1.25 * 10**6


def test_the_leader_starts_once():
    starts = []
    assert answer("", [costing("a", 10**5, 1, starts), costing("b", 10**8, 2, starts)]) == "a"
    assert starts.count("a") == 1 < starts.count("b")


def test_a_leader_whose_estimate_rises_shares_evenly():
    starts, rival = [], costing("rival", 10**6, 10**8)
    leader = costing("leader", 10**9, lambda: 10**12 if starts else 1, starts)
    assert spent_on([leader, rival]) < 4 * 10**6


def test_a_series_of_questions_pays_for_a_first_cost():
    turns, table = Turns(), []

    def by_table():
        table[:] = table or [costing("table", 50_000).run()]
        return "table"

    routes = [costing("search", 1000), Route("table", by_table, 50_000)]
    said = [turns.answer("", routes) for _ in range(300)]
    assert said[0] == "search" and set(said[200:]) == {"table"}


def test_routes_that_give_up_or_reach_a_limit_make_way():
    full = LimitExceeded("no memory", "memory")
    assert answer("", [failing("a", Unsuited), failing("b", full), costing("c", 10**5, 9)]) == "c"
    with pytest.raises(LimitExceeded, match="no memory"):
        answer("", [failing("a", Unsuited, 10**5), failing("b", full)])
    with pytest.raises(Unsuited):
        answer("", [failing("a", Unsuited, 10**5), failing("b", Unsuited)])


def test_the_leader_cannot_catch_the_error_of_another_route():
    def catching():
        try:
            return costing("a", 10**6).run()
        except InputError:
            return "caught"

    with pytest.raises(InputError):
        answer("", [Route("a", catching), failing("b", InputError("bad"))])


def test_inner_turns_spend_the_outer_allowance():
    with Attempt(50_000) as attempt:
        answer("", [costing("a", 10**8), costing("b", 10**8)])
    assert 50_000 < attempt.spent < 51_000


def test_forcing_a_route_that_never_answers_is_a_failure():
    with pytest.raises(AssertionError, match="'slow' never answered"), forced("slow"):
        assert answer("", [costing("quick", 0), failing("slow", Unsuited)]) == "quick"


def test_a_forced_route_runs_alone():
    with forced("slow") as ledger:
        assert answer("", [costing("quick", 0), costing("slow", 10**5, 5)]) == "slow"
        assert answer("", [costing("quick", 0), failing("slow", Unsuited)]) == "quick"
    assert ledger.work == {"slow": 10**5, "quick": 0}

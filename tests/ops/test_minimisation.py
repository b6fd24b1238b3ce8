"""Equal sets get equal tables, however redundant the machines that they come from."""

from nddkit import NDD
from nddkit.engine.automaton import explore
from nddkit.ops.minimisation import minimal_automaton, minimise


def multiples_of_3(period):
    """A machine that keeps the value and the next digit's weight modulo a multiple of 3."""

    def successors(key, phase):
        value, weight = key
        for symbol in (0, 1):
            yield (
                symbol,
                ((value + (-symbol if phase else symbol) * weight) % period, 2 * weight % period),
            )

    return 2, 1, (0, 1), successors, lambda key: key[0] % 3 == 0


def test_redundant_machines_get_one_table(engine):
    expected = NDD.parse("x mod 3 = 0")._value.build()
    for period in (3, 9, 21):
        assert explore(*multiples_of_3(period)).size > expected.size
        assert minimal_automaton(*multiples_of_3(period)) == expected == minimise(expected)

"""The steps that `--method paper -vv` shows, against the paper's formulas worked out here."""

from fractions import Fraction


def steps(nddkit, *words):
    status, _, said = nddkit("hull", *words, "--method", "paper", "-vv")
    assert status == 0
    return [line.removeprefix("nddkit:").strip() for line in said.splitlines()]


def test_nested_stars_in_base_3(nddkit):
    said = steps(nddkit, "--regex", "(21*0)*2", "--base", 3)
    xi_20, xi_1 = Fraction(2, 1 - 3**2), Fraction(1, 1 - 3)
    before_0 = xi_1 / 3
    before_2 = [(xi - 2) / 3 for xi in (xi_20, before_0)]
    assert said[said.index("the expression L = (21*0)*2") + 1 :] == [
        "under a star, L1 = 1",
        "chain 1",
        f"ξ(1): point ({xi_1})",
        f"cl conv ξ(L1): point ({xi_1})",
        "under a star, L2 = 21*0",
        "chain 2.L1*.0",
        f"ξ(20): point ({xi_20})",
        f"Γ_0⁻¹(cl conv ξ(L1)): point ({before_0})",
        f"cl conv ξ(L2): point ({xi_20}), point ({before_0})",
        "the chains of L",
        "chain ε.L2*.2",
        f"Γ_2⁻¹(cl conv ξ(L2)): point ({before_2[0]}), point ({before_2[1]})",
        "cl conv ρ of the chain: point (2), direction (1)",
        "cl conv ρ(L): point (2), direction (1)",
    ]


def test_a_formula_gets_an_expression_for_each_vector_of_signs(nddkit):
    said = steps(nddkit, "-2 <= x <= 0")
    assert sum(line.startswith("the expression") for line in said) == 2
    assert sum(line.startswith("for the signs (-1)") for line in said) == 1


def test_one_v_shows_no_chain(nddkit):
    assert "chain" not in nddkit("hull", "--regex", "0*1", "--method", "paper", "-v")[2]

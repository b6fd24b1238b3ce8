"""Random formulas over bit-vectors, and their solutions by z3's evaluation."""

from functools import cache
from itertools import product

import z3


def parsed(text, *operands):
    """Return a term that z3's Python interface has no function for."""
    places = z3.BitVecs("a b", operands[0].size())
    return z3.substitute(_template(text, operands[0].size()), *zip(places, operands, strict=True))


@cache
def _template(text, width):
    names = dict(zip("ab", z3.BitVecs("a b", width), strict=True))
    return z3.parse_smt2_string(f"(assert (= {text} {text}))", decls=names)[0].arg(0)


def _named(*names, arity=2):
    operands = " ".join("ab"[:arity])
    return {x: lambda a, b, x=x: parsed(f"({x} {operands})", a, b) for x in names}


#: These take two words, and give one of the same width.
WORDS = {
    **_named("bvadd", "bvsub", "bvmul", "bvand", "bvor", "bvxor", "bvnand", "bvnor", "bvxnor"),
    **_named("bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod", "bvshl", "bvlshr", "bvashr"),
    **_named("ext_rotate_left", "ext_rotate_right"),
    **_named("bvnot", "bvneg", "(_ rotate_left 1)", "(_ rotate_right 6)", arity=1),
    "z3's own divisions": lambda a, b: z3.simplify(a / b + z3.URem(a, b) + a % b),
    "ite": lambda a, b: z3.If(a < b, a + 1, b),
    "extract and concat": lambda a, b: z3.Concat(
        z3.Extract(0, 0, b), z3.Extract(a.size() - 1, 1, a)
    ),
    "zero_extend": lambda a, b: z3.Extract(a.size(), 1, z3.ZeroExt(2, a) + z3.ZeroExt(2, b)),
    "sign_extend": lambda a, b: z3.Extract(a.size(), 1, z3.SignExt(2, a) - z3.SignExt(2, b)),
    "repeat": lambda a, b: z3.Extract(a.size() + 1, 2, z3.RepeatBitVec(3, a)),
    "bvcomp": lambda a, b: z3.SignExt(a.size() - 1, parsed("(bvcomp a b)", a, b)),
    "reductions": lambda a, b: z3.ZeroExt(a.size() - 2, z3.Concat(z3.BVRedOr(a), z3.BVRedAnd(b))),
    "conversions": lambda a, b: z3.Int2BV((z3.BV2Int(a, True) - 3 * z3.BV2Int(b)) / 2, a.size()),
}
#: These take two words, and give a formula.
TESTS = {
    **_named(*(f"bv{reading}{order}" for reading in "us" for order in ("lt", "le", "gt", "ge"))),
    **_named("=", "distinct", "bvumul_noovfl", "bvsmul_noovfl", "bvsmul_noudfl", "bvsdivo"),
    **_named(*(f"bv{reading}{op}o" for reading in "us" for op in ("add", "sub", "mul"))),
    **_named("bvnego", "(_ bit2bool 1)", arity=1),
}


def word(rng, variables, depth):
    width = variables[0].size()
    if not depth:
        return rng.choice([*variables, *variables, z3.BitVecVal(rng.getrandbits(width), width)])
    operands = [word(rng, variables, rng.randrange(depth)) for _ in range(2)]
    return rng.choice(list(WORDS.values()))(*operands)


def condition(rng, variables, depth):
    operands = [word(rng, variables, rng.randrange(depth + 1)) for _ in range(2)]
    return rng.choice(list(TESTS.values())[:10])(*operands)


def evaluated(term, variables, signed):
    """Yield each point, and the value that z3 gives a term there."""
    for point in product(*(range(2 ** x.size()) for x in variables)):
        values = [z3.BitVecVal(k, x.size()) for k, x in zip(point, variables, strict=True)]
        found = z3.simplify(z3.substitute(term, *zip(variables, values, strict=True)))
        yield tuple(reading(value, signed) for value in values), found


def reading(value, signed):
    return value.as_signed_long() if signed else value.as_long()

"""Sets to describe, and the length of a description."""

import re

from nddkit import NDD, Relation

P, R = NDD.parse, Relation.parse


def comparisons(text):
    return len(re.findall(r"[<>!]=|[<=]|(?<!-)>", text))


def union_text(rng, names, bound=""):
    """Return a union of small systems with congruences, each under a quantifier if one is given."""

    def total(among):
        terms = (
            f"{rng.choice([1, 1, -1, 2, -2, 3])}*{x}" for x in rng.sample(among, min(2, len(among)))
        )
        return " + ".join(terms).replace("+ -", "- ")

    def atom(among):
        k = rng.randint(2, 4)
        return rng.choice(
            [
                *[f"{total(among)} >= {rng.randint(-9, 5)}"] * 5,
                f"{total(among)} {rng.choice(['=', '!='])} {rng.randint(0, 3)}",
                f"({total(among)}) mod {k} {rng.choice(['=', '!='])} 1",
                f"{total(among)} >= 2*floor({rng.choice(among)}/{k})",
            ]
        )

    among, head = [*names, *bound], f"exists {', '.join(bound)}: " * bool(bound)
    systems = (
        " and ".join(atom(among) for _ in range(rng.randint(1, 2) + 2 * len(bound)))
        for _ in range(rng.randint(1, 2))
    )
    return f"{{ [{', '.join(names)}] : {' or '.join(f'({head}{x})' for x in systems)} }}"

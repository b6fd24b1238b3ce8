"""Whether a formula has a solution."""

import json

import islpy as isl


def test_a_dense_system_is_decided(nddkit):
    rows = [" + ".join(f"{(i * j + i + 2 * j) % 11 + 1}x{j}" for j in range(8)) for i in range(8)]
    system = " and ".join(
        [*(f"x{j} >= 0" for j in range(8)), *(f"900 <= {r} <= 1000" for r in rows)]
    )
    names = ", ".join(f"x{j}" for j in range(8))
    for text in (system, f"{system} and x0 + x1 > 999"):
        answer = json.loads(nddkit("check", text, "--json", "--model")[1])
        shape = isl.Set(f"{{ [{names}] : {text} }}")
        assert answer["status"] == ("unsat" if shape.is_empty() else "sat")
        if model := answer["model"]:
            assert isl.Set(f"{{ {[model[f'x{j}'] for j in range(8)]} }}") <= shape

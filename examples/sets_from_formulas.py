"""One set, written as a z3 term, in isl's notation and in SMT-LIB."""

import z3

from nddkit import NDD

x, y = z3.Ints("x y")
from_term = NDD.from_z3(z3.And(x >= 0, y >= 0, 3 * x + 5 * y <= 31, (x + y) % 2 == 1), [x, y])
from_notation = NDD.parse("{ [x, y] : x, y >= 0 and 3x + 5y <= 31 and exists k: x + y = 2k + 1 }")
from_script = NDD.from_smtlib("""
    (declare-const x Int)
    (declare-const y Int)
    (assert (and (>= x 0) (>= y 0) (<= (+ (* 3 x) (* 5 y)) 31)))
    (assert (not ((_ divisible 2) (+ x y))))
""")

assert from_term == from_notation == from_script
print(from_term, "has", from_term.count(), "members, such as", from_term.sample())

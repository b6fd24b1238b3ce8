"""The amounts that coins of 6, 9 and 20 cannot pay, found by composing sets."""

from nddkit import NDD

purses = NDD.parse("{ [a, b, c] : a, b, c >= 0 }")
payable = purses.image({"n": "6a + 9b + 20c"})
gaps = NDD.parse("n >= 0") - payable

print("gaps:", [n for (n,) in gaps])
assert gaps.maximum("n").value == 43
assert payable.minkowski_sum(payable) == payable

twins = gaps & gaps.preimage({"n": "n + 1"})
print("the last two gaps in a row start at", twins.lexmax())

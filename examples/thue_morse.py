"""How long is the wait for a repetition in the Thue–Morse word? The hull gives tight bounds.

t(i) is the parity of the number of ones in i. Let the first n letters occur again, for the first
time, at position p. The pairs (n, p) are a regular set but not a Presburger one.
"""

from nddkit import NDD, validate

odd = NDD.from_regex("0*1(0|10*1)*", "i")
differ = odd ^ odd.rename(i="j")

mismatch = differ & NDD.parse("0 <= i < n and j = p + i")
occurs = NDD.parse("n >= 1 and p >= 1") - mismatch.exists("i", "j")
earlier = (occurs.rename(p="q") & NDD.parse("q < p")).exists("q")
first_return = occurs - earlier

hull = first_return.convex_hull()
print(hull)
print("So 3n/2 <= p <= 3n, and the rays say that both are approached for ever.")
assert hull.rays == ((1, 3), (2, 3))
assert validate(hull, first_return).proved

word = "".join(str(i.bit_count() % 2) for i in range(1024))
assert all((n, word.index(word[:n], 1)) in first_return for n in range(1, 200))

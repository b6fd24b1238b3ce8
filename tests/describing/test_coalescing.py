"""Descriptions from a set's convex cases."""

import re


def test_verbose_says_when_isl_merged_cases(nddkit):
    _, output, said = nddkit("show", "0 <= x <= 5 or 3 <= x <= 9", "-v")
    assert output == "{ [x] : 0 <= x <= 9 }\n"
    assert re.search(r"isl [\d,]+ \(answered\)", said)

"""The names that users of Python's sets, isl and z3 try first."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

from nddkit.errors import InputError, warn, wrong_kind
from nddkit.support.arguments import library_of


class Synonyms:
    """Spells out a value's operators, and answers a name from another tool with ours."""

    __slots__ = ()
    #: What to use here, for the names that isl or z3 have for it, separated by spaces.
    _ELSEWHERE: ClassVar[dict[str, str]] = {}
    #: The operands that the operators take, in words.
    _EXPECTED: ClassVar[str]

    def _apply(self, method: str, other: object) -> Any:
        if (found := getattr(self, method)(other)) is NotImplemented:
            raise InputError(wrong_kind(self._EXPECTED, other))
        return found

    def _folded(self, method: str, others: Iterable[object]) -> Self:
        return reduce(lambda found, other: found._apply(method, other), others, self)

    def _unequal(self, other: object) -> bool:
        """Return what == gives for another kind of value. Unlike <= it reads none, for hashing."""
        name, reader = type(self).__name__, _READERS.get(library_of(other))
        if reader is None:
            return cast(bool, NotImplemented)
        way = f"; read it first, with {name}.{reader}" if hasattr(self, reader) else ""
        warn(f"== never finds a {type(other).__name__} equal to this {name}{way}")
        return False

    def is_empty(self) -> bool:
        """Return whether there is no member."""
        return not self

    def intersection(self, *others: Any) -> Self:
        """Return `self & other & …`."""
        return self._folded("__and__", others)

    def issubset(self, other: Any) -> bool:
        """Return `self <= other`."""
        return bool(self._apply("__le__", other))

    def isdisjoint(self, other: Any) -> bool:
        """Return whether the two have no member in common."""
        return not self.intersection(other)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            message = f"{type(self).__name__!r} object has no attribute {name!r}"
            for ours, theirs in (_EVERYWHERE | self._ELSEWHERE).items():
                if name in theirs.split():
                    raise AttributeError(f"{message}; use {ours}")
            raise AttributeError(message, name=name, obj=self)


_READERS = {"str": "parse", "z3": "from_z3", "islpy": "from_isl"}
_EVERYWHERE = {
    "a & b, or intersection()": "intersect And",
    "a <= b, or issubset()": "is_subset",
    "b <= a": "is_superset issuperset",
    "a < b": "is_strict_subset",
    "a == b": "is_equal plain_is_equal eq",
    "isdisjoint()": "is_disjoint",
    "is_empty()": "plain_is_empty isempty",
    "`point in a`": "contains eval evaluate",
    "to_isl()": "to_str",
    "to_smtlib()": "sexpr to_smt2",
}
OF_SETS = {
    "a | b, or union()": "Or",
    "a - b, or difference()": "subtract",
    "~a": "complement Not",
    "exists(), or project()": "project_out project_out_except eliminate remove_dims Exists",
    "forall()": "ForAll",
    "count(), or count(by=parameters)": "card count_val cardinality size",
    "sample()": "sample_point model",
    "bool(a), or is_empty()": "check",
    "minimum()": "min_val dim_min dim_min_val min",
    "s.dfa, as a set's automaton is always minimal": "minify to_dfa determinize automaton",
    "s.dfa, as a set's automaton is always minimal; an expression e has s.minimum(e)": (
        "minimize minimise"
    ),
    "maximum()": "max_val maximize dim_max dim_max_val max",
    "convex_hull()": "polyhedral_hull simple_hull unshifted_simple_hull hull",
    "is_finite()": "is_bounded",
    "fix()": "fix_val fix_si",
    "rename()": "set_dim_name set_dim_id",
    "preimage(), rename() or fix()": "substitute",
    "Relation.image(), or image()": "apply",
    "variables": "get_var_names get_var_dict get_space space dim n_dim",
    "`for point in a`": "foreach_point",
    "describe()": "coalesce simplify compute_divs remove_redundancies",
    "describe(within=b)": "gist",
    "Relation.from_set()": "unwrap",
}
OF_RELATIONS = {
    "a | b, or union()": "Or",
    "a - b, or difference()": "subtract",
    "inverse()": "reverse",
    "a.then(b)": "apply_range compose",
    "image()": "apply",
    "closure()": "transitive_closure",
    "power()": "fixed_power_val",
    "to_set()": "wrap",
    "to_set().count()": "card",
    "describe()": "coalesce simplify compute_divs",
    "describe(within=b)": "gist",
    "restrict(domain=s)": "intersect_domain intersect_domain_union_set intersect_params",
    "restrict(range=s)": "intersect_range intersect_range_union_set",
    "r - r.restrict(…)": "subtract_domain subtract_range",
    "b.inverse().then(a)": "apply_domain",
    "precedes()": "lex_lt lex_lt_map lex_lt_union_map",
    "b.precedes(a).inverse()": "lex_gt lex_gt_map lex_gt_union_map",
    "is_function()": "is_single_valued plain_is_single_valued",
    "is_function() and is_injective()": "is_bijective",
    "exists() for parameters, and domain() or range()": "project_out project_out_all_params",
    "fix()": "fix_val fix_si",
    "rename()": "set_dim_name set_dim_id",
    "lexmin()": "lexmin_pw_multi_aff partial_lexmin dim_min",
    "lexmax()": "lexmax_pw_multi_aff partial_lexmax dim_max",
    "domain().exists(…)": "params",
    "inputs, outputs and parameters": "variables get_var_names get_space space dim",
}
OF_UNIONS = {
    "a - b, or difference()": "subtract",
    "`for part in u`": "foreach_set foreach_map get_set_list get_map_list",
    'u["S"]': "extract_set extract_map as_set as_map",
    "UnionRelation.image()": "apply",
    "UnionSet.count()": "card count_val",
    "describe()": "coalesce simplify compute_divs",
}
OF_POLYHEDRA = {
    "join(), which is the hull of the union": "union convex_hull",
    "project()": "project_out eliminate",
    "minimum()": "min_val minimize",
    "maximum()": "max_val maximize",
    "inequalities and equalities": "get_constraints constraints facets",
    "vertices, rays and lines": "compute_vertices generators",
    "variables, or dimension": "dim get_var_names get_space space",
    "NDD.from_polyhedron(a).count()": "card count count_val",
}

"""Terms to the normal form. This is where a term outside Presburger arithmetic is found."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial, reduce
from itertools import combinations
from math import gcd, lcm
from typing import Any, NamedTuple, TypeVar

from nddkit.errors import InputError
from nddkit.logic import formula as f
from nddkit.logic.formula import Formula
from nddkit.logic.linear import (
    Linear,
    Real,
    Unknown,
    Variable,
    by_serial,
    of,
    quotient,
    remainder,
    total,
    valuation,
)
from nddkit.logic.term import (
    BITWISE,
    ORDERS,
    Accepted,
    Apply,
    Bound,
    InRange,
    Named,
    NotPresburger,
    Number,
    Op,
    Projected,
    Quantified,
    Renamed,
    Term,
    Valuation,
    WordOp,
    free_in,
    free_names,
    has_words,
    real_names,
    real_under_forall,
    shown,
    subterms,
)
from nddkit.ops.atoms import bitwise
from nddkit.support.budget import charged, spend
from nddkit.support.sizes import check_magnitude
from nddkit.support.sorts import Sort
from nddkit.support.trampoline import Task, postorder, run

T = TypeVar("T")
_ZERO = Linear()
_JUNCTIONS = {Op.AND, Op.OR, Op.IMPLIES}
#: An `ite` or `abs` whose condition is this tall, as after a few levels of nesting, gets a name.
_TALL_CONDITION = 24
#: So do the choices in a sum whose cases would be more than this many, unless it only counts them.
_MANY_SUMS = 64


class _Choice(Unknown):
    """A numeric `ite`. Each atom that holds one becomes a choice between two atoms."""

    __slots__ = ("condition", "is_real", "otherwise", "then", "varies")

    def __init__(self, condition: Formula, then: Linear, otherwise: Linear) -> None:
        super().__init__()
        self.condition, self.then, self.otherwise = condition, then, otherwise
        self.is_real = then.has_real or otherwise.has_real
        self.varies: bool = any(
            not isinstance(u, _Choice) or u.varies for u, _ in then.terms + otherwise.terms
        )


class Ratio(NamedTuple):
    """linear / scale. The scale is 1 except under z3's real operators, as in x >= 1.5."""

    linear: Linear
    scale: int = 1

    def __neg__(self) -> Ratio:
        return Ratio(self.linear.times(-1), self.scale)


def _choose(condition: Formula, then: Linear, otherwise: Linear) -> Linear:
    if condition is f.TRUE or then == otherwise:
        return then
    return otherwise if condition is f.FALSE else of(_Choice(condition, then, otherwise))


def _by_cases(
    linear: Linear,
    leaf: Callable[[Linear], T],
    join: Callable[[Formula, T, T], T],
    memo: dict[Linear, T],
) -> T:
    """Apply `leaf` to an expression once its choices are made, the outermost first."""

    def visit(linear: Linear) -> Task[T]:
        if linear not in memo and (choices := _choices(linear)):
            choice, a = choices.popitem()
            rest = linear.without(choice)
            then = yield visit(rest.plus(choice.then, a))
            otherwise = yield visit(rest.plus(choice.otherwise, a))
            memo[linear] = join(choice.condition, then, otherwise)
        return memo[linear] if linear in memo else memo.setdefault(linear, leaf(linear))

    return run(visit(linear)) if _choices(linear) else leaf(linear)


def _choices(linear: Linear) -> dict[_Choice, int]:
    return {u: a for u, a in linear.terms if isinstance(u, _Choice)}


def _mapped(function: Callable[[Linear, int], Linear], linear: Linear, constant: int) -> Linear:
    return _by_cases(linear, lambda case: function(case, constant), _choose, {})


def _sum(first: Ratio, sign: int, *others: Ratio) -> Ratio:
    """Return the first number plus, or for the sign -1 minus, all the others."""
    scale = lcm(first.scale, *[x.scale for x in others])
    parts = [(x.linear, sign * scale // x.scale) for x in others]
    return Ratio(total([(first.linear, scale // first.scale), *parts]), scale)


def variable_of(name: str, sort: Sort | None) -> Variable:
    return Real(name) if sort is Sort.REAL else Variable(name, sort is Sort.BOOLEAN)


def bitwise_relation(op: Op, a: Linear, b: Linear, result: Linear) -> Formula:
    return f.member(bitwise(BITWISE[op]), (a, b, result))


def translate_linear(term: Term, variables: Mapping[str, Variable]) -> Linear | None:
    """Return an integer term as a linear expression in the variables, or None if it is not one."""
    if has_words(subterms(term)):
        return None
    found = run(Translator(term, variables).visit(term))
    if isinstance(found, Formula):
        raise InputError(f"{term} is a formula, not a number")
    plain = found.scale == 1 and {u for u, _ in found.linear.terms} <= set(variables.values())
    return found.linear if plain else None


def constant_value(term: Term) -> Fraction:
    """Return the value of a numeric term that has no variables, or whose variables cancel."""
    linear, scale = _ratio(term)
    assert not linear.terms
    return Fraction(linear.constant, scale)


def denominator(term: Term) -> int:
    """Return a factor that makes a numeric term an integer, wherever its variables are."""
    return _ratio(term).scale


def _ratio(term: Term) -> Ratio:
    variables = {x: variable_of(x, sort) for x, sort in free_names(term).items()}
    found: Ratio = run(Translator(term, variables).visit(term))
    return found


class Translator:
    """A shared subterm is translated once for each meaning of the variables in it that vary."""

    def __init__(self, root: Term, variables: Mapping[str, Variable]) -> None:
        self.root, self.scope = root, variables
        self.bound: list[Variable] = []
        self.binders: dict[Term, list[Variable]] = {}
        self.memo: dict[tuple[object, ...], Formula | Ratio] = {}
        self.inequalities: dict[Linear, Formula] = {}
        self.equations: dict[Linear, Formula] = {}
        #: For each name of a choice or a floor, its definition and all that its value depends on.
        self.named: dict[Variable, tuple[Formula, frozenset[Variable]]] = {}
        self.floors: dict[Ratio, Linear] = {}
        kinds = set(map(type, subterms(root)))
        #: A projection has only names, so its variables get their sorts from where they are used.
        self.reals = real_names(root) if Projected in kinds else set()
        names_vary = Projected in kinds or Renamed in kinds
        self.loose = free_in(root, names_vary) if names_vary or Bound in kinds else {}
        if any(isinstance(entry, int) for entry in self.loose.get(root, ())):
            raise InputError("the formula has a bound variable outside its quantifier")

    def formula(self) -> Formula:
        """Return the whole term in normal form, over the given free variables.

        Unless one of those that it mentions is real, it has no real at all.
        """
        if not isinstance(found := run(self.visit(self.root)), Formula):
            raise InputError(f"{self.root} is a number, not a formula")
        formula = self.closed(None, found)
        if f.has_reals(formula) and not any(v.is_real for v in formula.free):
            from nddkit.logic.reals import without_reals

            return without_reals(formula)
        return formula

    def meaning(self, entry: int | str) -> Variable:
        return self.bound[-1 - entry] if isinstance(entry, int) else self.scope[entry]

    def visit(self, term: Term) -> Task[Any]:
        key = (term, *map(self.meaning, self.loose.get(term, ())))
        if key not in self.memo:
            spend(8)
            if isinstance(term, Apply) and term.op in _JUNCTIONS:
                self.memo[key] = yield from self.junction(term)
            elif isinstance(term, (Quantified, Projected, Renamed)):
                self.memo[key] = yield from self.scoped(term)
            elif isinstance(term, InRange):
                self.memo[key] = yield from self.ranged(term)
            else:
                args = []
                for x in term.operands:
                    args.append((yield self.visit(x)) if x.operands else self.node(x, []))
                self.memo[key] = self.node(term, args)
        return self.memo[key]

    def node(self, term: Term, args: list[Any]) -> Any:
        if isinstance(term, Apply):
            return self.apply(term, args) if args else f.truth(term.op is Op.AND)
        if isinstance(term, Number):
            return Ratio(Linear((), term.value.numerator), term.value.denominator)
        if isinstance(term, (Named, Bound)):
            variable = self.meaning(term.name if isinstance(term, Named) else term.index)
            return f.flag(variable) if variable.is_flag else Ratio(of(variable))
        if isinstance(term, Valuation):
            return Ratio(_mapped(valuation, args[0].linear, term.base))
        if isinstance(term, WordOp):
            raise self.refusal(term, "is on bit-vectors, which cannot stand here")
        assert isinstance(term, Accepted)
        return f.member(term.automaton, tuple(argument.linear for argument in args))

    def junction(self, term: Apply) -> Task[Formula]:
        """Flatten nested conjunctions, or disjunctions, in one go rather than level by level."""
        is_and = term.op is Op.AND
        stack: list[tuple[Term, bool]] = [(term, is_and)]
        seen, parts = set(), []
        while stack:
            node, positive = item = stack.pop()
            if item in seen:
                continue
            seen.add(item)
            op, operands = node.op if isinstance(node, Apply) else None, node.operands
            if op is Op.NOT:
                stack.append((operands[0], not positive))
            elif op is (Op.AND if positive else Op.OR):
                stack += [(operand, positive) for operand in reversed(operands)]
            elif op is Op.IMPLIES and not positive:
                stack += [(operands[-1], False), *((operand, True) for operand in operands[:-1])]
            else:
                part = yield self.visit(node)
                parts.append(part if positive else f.negate(part))
        return f.conjunction(parts) if is_and else f.negate(f.conjunction(parts))

    def scoped(self, term: Quantified | Projected | Renamed) -> Task[Formula]:
        """All uses of a node bind the same variables, or a chain of images would double each time.

        Nothing is captured, since a node never lies inside itself.
        """
        outer, depth, variables = self.scope, len(self.bound), []
        if isinstance(term, Quantified):
            new = [variable_of(name, sort) for name, sort in term.binders]
            if term.universal and (reals := [v.name for v in new if v.is_real]):
                raise real_under_forall(reals[0])
            self.bound += (variables := self.binders.setdefault(term, new))
        elif isinstance(term, Projected):
            new = [Real(x) if x in self.reals else Variable(x) for x in term.names]
            variables = self.binders.setdefault(term, new)
            self.scope = {**outer, **{v.name: v for v in variables}}
        else:
            self.scope = {**outer, **{old: outer[new] for old, new in term.pairs if new in outer}}
        guard = f.TRUE
        if not isinstance(term, Renamed):
            variables, guard = self.binding(term, variables)
        body = yield self.visit(term.operands[0])
        self.scope, self.bound[depth:] = outer, []
        is_universal = isinstance(term, Quantified) and term.universal
        body = f.negate(body) if is_universal else body
        found = self.closed(variables, body if guard is f.TRUE else f.conjunction([guard, body]))
        return f.negate(found) if is_universal else found

    def binding(
        self, term: Quantified | Projected, variables: list[Variable]
    ) -> tuple[list[Variable], Formula]:
        """Return the tracks of some bound variables, and their ranges. Words have other ones."""
        return variables, f.TRUE

    def ranged(self, term: InRange) -> Task[Formula]:
        raise NotImplementedError("a formula with words needs a WordTranslator")

    def choose(self, condition: Formula, a: Ratio, b: Ratio) -> Ratio:
        """Return an `ite`. If conditions hold choices in turn, cases multiply, so it gets a name.

        A choice between constants stays as it is, since it may be a factor of a product.
        """
        scale = lcm(a.scale, b.scale)
        found = _choose(condition, *(x.linear.times(scale // x.scale) for x in (a, b)))
        is_nested = condition.height > _TALL_CONDITION and (
            _choices(a.linear) or _choices(b.linear)
        )
        multiplies = is_nested or not self.named.keys().isdisjoint(condition.free)
        if multiplies and any(choice.varies for choice in _choices(found)):
            found = self.name(found)
        return Ratio(found, scale)

    def name(self, found: Linear) -> Linear:
        """Return a new variable that equals an expression with choices."""
        name = Real("choice") if found.has_real else Variable("choice")
        return self.defined(name, _by_cases(found.plus(of(name), -1), f.equal_zero, f.choice, {}))

    def without_choices(self, linear: Linear) -> Linear:
        return self.name(linear) if _choices(linear) else linear

    def bitwise(self, op: Op, a: Linear, b: Linear) -> Linear:
        if not a.terms and not b.terms:
            return Linear((), BITWISE[op](a.constant, b.constant))
        a, b, name = self.without_choices(a), self.without_choices(b), Variable(op.value)
        return self.defined(name, bitwise_relation(op, a, b, of(name)))

    def floor(self, value: Ratio) -> Linear:
        """Return the greatest integer up to a number. That of a real is a new variable."""
        if not value.linear.has_real:
            return _mapped(quotient, *value)
        if value not in self.floors:
            rest = value.linear.plus(of(name := Variable("floor")), -value.scale)
            bounds = (
                self.at_least_zero(rest),
                f.negate(self.at_least_zero(rest.shifted(-value.scale))),
            )
            self.floors[value] = self.defined(name, f.conjunction(bounds))
        return self.floors[value]

    def defined(self, name: Variable, definition: Formula) -> Linear:
        inputs = (self.named[v][1] if v in self.named else {v} for v in definition.free - {name})
        self.named[name] = definition, frozenset().union(*inputs)
        return of(name)

    def closed(self, variables: list[Variable] | None, body: Formula) -> Formula:
        """Return ∃variables. body, binding too the names that depend on them; for None, all names.

        A name has one value for each value of its inputs, so ∃ is right under negations as well.
        """
        if variables is None:
            return self.with_definitions([], body, bool)
        return self.with_definitions(variables, body, lambda x: self.named[x][1] & set(variables))

    def with_definitions(
        self, variables: list[Variable], body: Formula, is_bound: Callable[[Variable], object]
    ) -> Formula:
        def among(formula: Formula) -> list[Variable]:
            return list(filter(is_bound, sorted(formula.free & self.named.keys(), key=by_serial)))

        names = postorder(among(body), lambda x: among(self.named[x][0])) if self.named else []
        if names:
            body = f.conjunction([body, *(self.named[name][0] for name in names)])
        return f.exists([*variables, *names], body)

    def apply(self, term: Apply, args: list[Any]) -> Any:
        first, last = args[0], args[-1]
        match op := term.op:
            case Op.MULTIPLY:
                return reduce(partial(self.product, term), args)
            case Op.ADD | Op.SUBTRACT:
                return _sum(first, 1 if op is Op.ADD else -1, *args[1:])
            case _ if op in ORDERS:
                sign, least = ORDERS[op]
                gap = _sum(first, -1, last).linear.times(sign)
                if least and gap.has_real:
                    return f.negate(self.at_least_zero(gap.times(-1)))
                return self.at_least_zero(gap.shifted(-least))
            case Op.EQUAL:
                return self.equal(first, last)
            case Op.DISTINCT if len(args) == 2:
                return f.negate(self.equal(first, last))
            case Op.DISTINCT:
                pairs = charged(combinations(args, 2))
                return f.conjunction([f.negate(self.equal(a, b)) for a, b in pairs])
            case Op.NOT:
                return f.negate(first)
            case Op.XOR:
                return reduce(lambda a, b: f.choice(a, f.negate(b), b), args[1:], first)
            case Op.ITE:
                return f.choice(*args) if isinstance(last, Formula) else self.choose(*args)
            case Op.NEGATE:
                return -first
            case Op.ABS:
                return self.choose(self.at_least_zero(first.linear), first, -first)
            case Op.IS_INT if first.linear.has_real:
                return self.equal(first, Ratio(self.floor(first)))
            case Op.IS_INT:
                return _by_cases(
                    last.linear, partial(f.congruent_zero, modulus=last.scale), f.choice, {}
                )
            case Op.TO_INT:
                return Ratio(self.floor(first))
            case Op.TO_REAL:
                return first
            case Op.POWER:
                return self.power(term, *args)
            case _ if op in BITWISE:
                return Ratio(self.bitwise(op, first.linear, last.linear))
        return reduce(partial(self.division, term), args)

    def at_least_zero(self, linear: Linear) -> Formula:
        return _by_cases(self.short(linear), f.at_least_zero, f.choice, self.inequalities)

    def equal(self, a: Any, b: Any) -> Formula:
        if isinstance(a, Formula):
            return f.choice(a, b, f.negate(b))
        return self.is_zero(_sum(a, -1, b).linear)

    def is_zero(self, linear: Linear) -> Formula:
        return _by_cases(self.short(linear), f.equal_zero, f.choice, self.equations)

    def short(self, linear: Linear) -> Linear:
        """Name the choices of a sum, if a case for each of its partial sums would be too many.

        One between constants is a multiple of a name that is 0 or 1.
        """
        if len(linear.terms) < _MANY_SUMS.bit_length():
            return linear
        choices = _choices(linear)
        steps = {
            u: a * (u.then.constant - u.otherwise.constant)
            for u, a in choices.items()
            if not u.then.terms + u.otherwise.terms
        }
        sums = 1 + sum(map(abs, steps.values())) // (gcd(*steps.values()) or 1)
        sums = min(sums, 1 << len(steps)) << len(choices) - len(steps)
        if sums <= max(_MANY_SUMS, len(steps) + 1):
            return linear
        parts = [(linear, 1), *((of(u), -a) for u, a in choices.items())]
        for u, a in choices.items():
            if u in steps:
                bit = self.name(_choose(u.condition, Linear((), 1), _ZERO))
                parts += [(u.otherwise, a), (bit, steps[u])]
            else:
                parts.append((self.name(of(u)), a))
        return total(parts)

    def refusal(self, term: Apply | WordOp, reason: str) -> NotPresburger:
        if term.refusal:
            return term.refusal(reason)
        return NotPresburger(f"{shown(term, [v.name for v in self.bound])} {reason}")

    def product(self, term: Apply, a: Ratio, b: Ratio) -> Ratio:
        """One factor must be a constant, or a choice between constants."""

        def times(factor: Linear, other: Linear) -> Linear:
            if factor.terms:
                raise self.refusal(term, "is not linear; one factor must be a constant")
            largest = max([abs(other.constant), *[abs(c) for _, c in other.terms]])
            check_magnitude(factor.constant.bit_length() + largest.bit_length())
            return other.times(factor.constant)

        check_magnitude(a.scale.bit_length() + b.scale.bit_length())
        if not b.linear.terms:
            a, b = b, a
        if not a.linear.terms:
            return Ratio(times(a.linear, b.linear), a.scale * b.scale)
        try:
            linear = _by_cases(a.linear, lambda x: times(x, b.linear), _choose, {})
        except NotPresburger:
            linear = _by_cases(b.linear, lambda x: times(x, a.linear), _choose, {})
        return Ratio(linear, a.scale * b.scale)

    def division(self, term: Apply, a: Ratio, b: Ratio) -> Ratio:
        if b.linear.terms:
            raise self.refusal(term, "divides by a variable; the divisor must be a constant")
        if not (divisor := b.linear.constant):
            raise self.refusal(term, "divides by zero, which has no defined result")
        sign = 1 if divisor > 0 else -1
        if term.op is Op.DIVIDE:
            return self.product(term, a, Ratio(Linear((), sign * b.scale), abs(divisor)))
        if a.linear.has_real:
            raise self.refusal(term, "rounds a real variable, which only to_int can")
        linear = _mapped(quotient if term.op is Op.DIV else remainder, a.linear, divisor)
        return Ratio(linear.times(sign if term.op is Op.REM else 1))

    def power(self, term: Apply, a: Ratio, b: Ratio) -> Ratio:
        exponent, fraction = divmod(b.linear.constant, b.scale)
        if a.linear.terms or b.linear.terms or fraction or exponent < 0:
            reason = "is not linear; only a constant has powers, by natural numbers"
            raise self.refusal(term, reason)
        if a.linear == b.linear == _ZERO:
            raise self.refusal(term, "has no defined result")
        check_magnitude(exponent * (max(abs(a.linear.constant), a.scale) - 1).bit_length())
        return Ratio(Linear((), a.linear.constant**exponent), a.scale**exponent)

"""Terms to the normal form. This is where a term outside Presburger arithmetic is found."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import combinations
from math import gcd, lcm
from typing import Any, NamedTuple, TypeVar

from nddkit.errors import InputError
from nddkit.logic import formula as f
from nddkit.logic.formula import Formula
from nddkit.logic.linear import (
    Linear,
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
    Accepted,
    Apply,
    Bound,
    Named,
    NotPresburger,
    Number,
    Op,
    Projected,
    Quantified,
    Renamed,
    Term,
    Valuation,
    outside,
    shown,
    subterms,
)
from nddkit.support.budget import charged, spend
from nddkit.support.sizes import check_magnitude
from nddkit.support.space import Sort
from nddkit.support.trampoline import Task, gather, postorder, run

T = TypeVar("T")
_ZERO = Linear()
#: An `ite` or `abs` whose condition is this tall, as after a few levels of nesting, gets a name.
_TALL_CONDITION = 24
#: So do the choices in a sum whose cases would be more than this many, unless it only counts them.
_MANY_SUMS = 64


class _Choice(Unknown):
    """An integer `ite`. Each atom that holds one becomes a choice between two atoms."""

    __slots__ = ("condition", "otherwise", "then", "varies")

    def __init__(self, condition: Formula, then: Linear, otherwise: Linear) -> None:
        super().__init__()
        self.condition, self.then, self.otherwise = condition, then, otherwise
        self.varies: bool = any(
            not isinstance(u, _Choice) or u.varies for u, _ in then.terms + otherwise.terms
        )


class _Number(NamedTuple):
    """linear / scale. The scale is 1 except under z3's real operators, as in x >= 1.5."""

    linear: Linear
    scale: int = 1


def _choose(condition: Formula, then: Linear, otherwise: Linear) -> Linear:
    if condition is f.FALSE:
        return otherwise
    return (
        then
        if condition is f.TRUE or then == otherwise
        else of(_Choice(condition, then, otherwise))
    )


def _by_cases(
    linear: Linear,
    leaf: Callable[[Linear], T],
    join: Callable[[Formula, T, T], T],
    memo: dict[Linear, T],
) -> Task[T]:
    """Apply `leaf` to an expression once its choices are made, the outermost first."""
    if linear not in memo:
        for unknown, a in reversed(linear.terms):
            if isinstance(unknown, _Choice):
                rest = linear.without(unknown)
                then = yield _by_cases(rest.plus(unknown.then, a), leaf, join, memo)
                otherwise = yield _by_cases(rest.plus(unknown.otherwise, a), leaf, join, memo)
                memo[linear] = join(unknown.condition, then, otherwise)
                break
        else:
            memo[linear] = leaf(linear)
    return memo[linear]


def _sum(parts: list[tuple[_Number, int]]) -> _Number:
    scale = lcm(*[part.scale for part, _ in parts])
    return _Number(total([(p.linear, sign * scale // p.scale) for p, sign in parts]), scale)


def translate(term: Term, variables: Mapping[str, Variable]) -> Formula:
    """Return a formula in normal form, over the given free variables."""
    translator = _Translator(term, variables)
    if not isinstance(found := run(translator.visit(term)), Formula):
        raise InputError(f"{term} is a number, not a formula")
    return translator.closed(None, found)


def translate_linear(term: Term, variables: Mapping[str, Variable]) -> Linear | None:
    """Return an integer term as a linear expression in the variables, or None if it is not one."""
    found = run(_Translator(term, variables).visit(term))
    if isinstance(found, Formula):
        raise InputError(f"{term} is a formula, not a number")
    plain = found.scale == 1 and {u for u, _ in found.linear.terms} <= set(variables.values())
    return found.linear if plain else None


def _loose(nodes: list[Term]) -> dict[Term, frozenset[int | str]]:
    """Return for each node the indices, and the names, whose meaning comes from further out."""
    has_scopes = any(isinstance(node, Projected | Renamed) for node in nodes)
    loose: dict[Term, frozenset[int | str]] = {}
    if not has_scopes and not any(isinstance(node, Bound) for node in nodes):
        return loose
    for node in nodes:
        parts = [loose[operand] for operand in node.operands if operand in loose]
        found = parts[0].union(*parts[1:]) if len(parts) > 1 else parts[0] if parts else frozenset()
        match node:
            case Bound(index=index):
                found = frozenset([index])
            case Named(name=name) if has_scopes:
                found = frozenset([name])
            case Quantified(binders=binders):
                shifted = (x - len(binders) if isinstance(x, int) else x for x in found)
                found = frozenset(x for x in shifted if isinstance(x, str) or x >= 0)
            case Projected(names=names):
                found = found.difference(names)
            case Renamed(pairs=pairs):
                new: dict[int | str, str] = dict(iter(pairs))
                found = frozenset(new.get(x, x) for x in found)
        if found:
            loose[node] = found
    return loose


class _Translator:
    """A shared subterm is translated once for each meaning of the variables in it that vary."""

    def __init__(self, root: Term, variables: Mapping[str, Variable]) -> None:
        self.scope = variables
        self.bound: list[Variable] = []
        self.binders: dict[Term, list[Variable]] = {}
        self.memo: dict[tuple[object, ...], Formula | _Number] = {}
        self.inequalities: dict[Linear, Formula] = {}
        self.equations: dict[Linear, Formula] = {}
        #: For each variable that names a choice, its definition and all that its value depends on.
        self.named: dict[Variable, tuple[Formula, frozenset[Variable]]] = {}
        self.loose = _loose(subterms(root))
        if any(isinstance(entry, int) for entry in self.loose.get(root, ())):
            raise InputError("the formula has a bound variable outside its quantifier")

    def meaning(self, entry: int | str) -> Variable:
        return self.bound[-1 - entry] if isinstance(entry, int) else self.scope[entry]

    def visit(self, term: Term) -> Task[Any]:
        key = (term, *map(self.meaning, self.loose.get(term, ())))
        if key not in self.memo:
            spend(8)
            self.memo[key] = yield from self.node(term)
        return self.memo[key]

    def operands(self, term: Term) -> Task[list[Any]]:
        found = []
        for operand in term.operands:
            found.append((yield self.visit(operand)) if operand.operands else self.leaf(operand))
        return found

    def leaf(self, term: Term) -> Formula | _Number:
        match term:
            case Number(value=value):
                return _Number(Linear((), value.numerator), value.denominator)
            case Named(name=entry) | Bound(index=entry):
                variable = self.meaning(entry)
                return f.flag(variable) if variable.is_flag else _Number(of(variable))
            case Accepted(automaton=automaton):
                return f.truth(bool(automaton))
        return f.truth(isinstance(term, Apply) and term.op is Op.AND)

    def node(self, term: Term) -> Task[Any]:
        match term:
            case _ if not term.operands:
                return self.leaf(term)
            case Apply(op=Op.AND | Op.OR | Op.IMPLIES):
                return (yield from self.junction(term))
            case Apply():
                return (yield from self.apply(term, (yield from self.operands(term))))
            case Quantified():
                return (yield from self.quantifier(term))
            case Projected(names=names):
                variables = self.binders.setdefault(term, list(map(Variable, names)))
                body = yield from self.scoped(term, dict(zip(names, variables, strict=True)))
                return self.closed(variables, body)
            case Renamed(pairs=pairs):
                known = {old: self.scope[new] for old, new in pairs if new in self.scope}
                return (yield from self.scoped(term, known))
            case Valuation(base=base):
                (argument,) = yield from self.operands(term)
                return _Number((yield _mapped(valuation, argument.linear, base)))
        assert isinstance(term, Accepted)
        arguments = yield from self.operands(term)
        return f.member(term.automaton, tuple(argument.linear for argument in arguments))

    def scoped(self, term: Term, meanings: Mapping[str, Variable]) -> Task[Formula]:
        outer, self.scope = self.scope, {**self.scope, **meanings}
        body: Formula = yield self.visit(term.operands[0])
        self.scope = outer
        return body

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

    def quantifier(self, term: Quantified) -> Task[Formula]:
        """All uses of a node bind the same variables, or a chain of images would double each time.

        Nothing is captured, since a node never lies inside itself.
        """
        new = [Variable(name, sort is Sort.BOOLEAN) for name, sort in term.binders]
        variables = self.binders.setdefault(term, new)
        self.bound += variables
        body = yield self.visit(term.operands[0])
        del self.bound[-len(variables) :]
        if term.universal:
            return f.negate(self.closed(variables, f.negate(body)))
        return self.closed(variables, body)

    def choose(self, condition: Formula, then: Linear, otherwise: Linear) -> Task[Linear]:
        """Return an `ite`. If conditions hold choices in turn, cases multiply, so it gets a name.

        A choice between constants stays as it is, since it may be a factor of a product.
        """
        found = _choose(condition, then, otherwise)
        is_nested = condition.height > _TALL_CONDITION and any(
            isinstance(u, _Choice) for u, _ in then.terms + otherwise.terms
        )
        if not is_nested and self.named.keys().isdisjoint(condition.free):
            return found
        if not any(isinstance(u, _Choice) and u.varies for u, _ in found.terms):
            return found
        return (yield from self.name(found))

    def name(self, found: Linear) -> Task[Linear]:
        """Return a new variable that equals an expression with choices."""
        name = Variable("choice")
        definition = yield _by_cases(found.plus(of(name), -1), f.equal_zero, f.choice, {})
        inputs = (self.named[v][1] if v in self.named else {v} for v in definition.free - {name})
        self.named[name] = definition, frozenset().union(*inputs)
        return of(name)

    def closed(self, variables: list[Variable] | None, body: Formula) -> Formula:
        """Return ∃variables. body, binding too the names that depend on them; for None, all names.

        A name has one value for each value of its inputs, so ∃ is right under negations as well.
        """

        def among(formula: Formula) -> list[Variable]:
            used = sorted(formula.free & self.named.keys(), key=by_serial)
            return [v for v in used if variables is None or self.named[v][1] & set(variables)]

        names = postorder(among(body), lambda name: among(self.named[name][0]))
        if names:
            body = f.conjunction([body, *(self.named[name][0] for name in names)])
        return f.exists([*(variables or ()), *names], body)

    def apply(self, term: Apply, args: list[Any]) -> Task[Formula | _Number]:
        first, last = args[0], args[-1]
        match term.op:
            case Op.NOT:
                return f.negate(first)
            case Op.XOR:
                for other in args[1:]:
                    first = f.choice(first, f.negate(other), other)
            case Op.EQUAL:
                first = yield from self.equal(first, last)
            case Op.DISTINCT:
                if len(args) == 2:
                    return f.negate((yield from self.equal(first, last)))
                equal = yield gather(self.equal(a, b) for a, b in charged(combinations(args, 2)))
                return f.negate(f.disjunction(equal))
            case Op.AT_MOST | Op.LESS | Op.AT_LEAST | Op.GREATER:
                sign = 1 if term.op in (Op.AT_LEAST, Op.GREATER) else -1
                gap = _sum([(first, sign), (last, -sign)]).linear
                is_strict = term.op in (Op.LESS, Op.GREATER)
                first = yield from self.at_least_zero(gap.shifted(-is_strict))
            case Op.ITE if isinstance(last, Formula):
                return f.choice(*args)
            case Op.IS_INT:
                first = yield _by_cases(
                    first.linear, lambda x: f.congruent_zero(x, last.scale), f.choice, {}
                )
            case _:
                first = yield from self.arithmetic(term, args)
        found: Formula | _Number = first
        return found

    def at_least_zero(self, linear: Linear) -> Task[Formula]:
        linear = yield from self.short(linear)
        found: Formula = yield from _by_cases(linear, f.at_least_zero, f.choice, self.inequalities)
        return found

    def short(self, linear: Linear) -> Task[Linear]:
        """Name the choices of a sum, if a case for each of its partial sums would be too many.

        One between constants is a multiple of a name that is 0 or 1.
        """
        if len(linear.terms) < _MANY_SUMS.bit_length():
            return linear
        choices = {u: a for u, a in linear.terms if isinstance(u, _Choice)}
        steps = {
            u: a * (u.then.constant - u.otherwise.constant)
            for u, a in choices.items()
            if not u.then.terms + u.otherwise.terms
        }
        sums = 1 + sum(map(abs, steps.values())) // (gcd(*steps.values()) or 1)
        sums = min(sums, 1 << len(steps)) << len(choices) - len(steps)
        if sums <= max(_MANY_SUMS, len(steps) + 1):
            return linear
        parts = [
            (Linear(tuple(x for x in linear.terms if x[0] not in choices), linear.constant), 1)
        ]
        for u, a in choices.items():
            if u in steps:
                bit = yield from self.name(_choose(u.condition, Linear((), 1), _ZERO))
                parts += [(u.otherwise, a), (bit, steps[u])]
            else:
                parts.append(((yield from self.name(of(u))), a))
        return total(parts)

    def equal(self, a: Any, b: Any) -> Task[Formula]:
        if isinstance(a, Formula):
            return f.choice(a, b, f.negate(b))
        gap = yield from self.short(_sum([(a, 1), (b, -1)]).linear)
        found: Formula = yield from _by_cases(gap, f.equal_zero, f.choice, self.equations)
        return found

    def arithmetic(self, term: Apply, args: list[Any]) -> Task[_Number]:
        value: _Number = args[0]
        match term.op:
            case Op.ADD | Op.SUBTRACT:
                return _sum(
                    [(value, 1), *((arg, 1 if term.op is Op.ADD else -1) for arg in args[1:])]
                )
            case Op.NEGATE:
                return _sum([(value, -1)])
            case Op.ABS:
                positive = yield self.at_least_zero(value.linear)
                linear = yield self.choose(positive, value.linear, value.linear.times(-1))
                return _Number(linear, value.scale)
            case Op.ITE:
                condition, a, b = args
                then, otherwise = a.linear.times(b.scale), b.linear.times(a.scale)
                if a.scale == b.scale:
                    return _Number((yield self.choose(condition, a.linear, b.linear)), a.scale)
                return _Number((yield self.choose(condition, then, otherwise)), a.scale * b.scale)
            case Op.TO_INT:
                return _Number((yield _mapped(quotient, value.linear, value.scale)))
            case Op.POWER:
                return self.power(term, *args)
        for other in args[1:]:
            value = yield (self.product if term.op is Op.MULTIPLY else self.division)(
                term, value, other
            )
        return value

    def refusal(self, term: Term, reason: str) -> NotPresburger:
        return outside(shown(term, [variable.name for variable in self.bound]), reason, term)

    def product(self, term: Term, a: _Number, b: _Number) -> Task[_Number]:
        """One factor must be a constant, or a choice between constants."""

        def times(factor: Linear, other: Linear) -> Linear:
            if factor.terms:
                raise self.refusal(term, "is not linear; one factor must be a constant")
            largest = max([abs(other.constant), *(abs(c) for _, c in other.terms)])
            check_magnitude(factor.constant.bit_length() + largest.bit_length())
            return other.times(factor.constant)

        if not b.linear.terms:
            a, b = b, a
        if not a.linear.terms:
            return _Number(times(a.linear, b.linear), a.scale * b.scale)
        try:
            linear = yield _by_cases(a.linear, lambda x: times(x, b.linear), _choose, {})
        except NotPresburger:
            linear = yield _by_cases(b.linear, lambda x: times(x, a.linear), _choose, {})
        return _Number(linear, a.scale * b.scale)

    def division(self, term: Apply, a: _Number, b: _Number) -> Task[_Number]:
        if b.linear.terms:
            raise self.refusal(term, "divides by a variable; the divisor must be a constant")
        if not (divisor := b.linear.constant):
            raise self.refusal(term, "divides by zero, which has no defined result")
        sign = 1 if divisor > 0 else -1
        if term.op is Op.DIVIDE:
            return _Number(a.linear.times(sign * b.scale), a.scale * abs(divisor))
        linear = yield _mapped(quotient if term.op is Op.DIV else remainder, a.linear, divisor)
        return _Number(linear.times(sign if term.op is Op.REM else 1))

    def power(self, term: Term, a: _Number, b: _Number) -> _Number:
        exponent, fraction = divmod(b.linear.constant, b.scale)
        if a.linear.terms or b.linear.terms or fraction or exponent < 0:
            raise self.refusal(
                term, "is not linear; only a constant has powers, by natural numbers"
            )
        if a.linear == b.linear == _ZERO:
            raise self.refusal(term, "has no defined result")
        check_magnitude(exponent * (max(abs(a.linear.constant), a.scale) - 1).bit_length())
        return _Number(Linear((), a.linear.constant**exponent), a.scale**exponent)


def _mapped(
    function: Callable[[Linear, int], Linear], linear: Linear, constant: int
) -> Task[Linear]:
    return _by_cases(linear, lambda case: function(case, constant), _choose, {})

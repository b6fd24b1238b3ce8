"""The grammar of isl's notation, and the symbols that people paste into it.

Formulas and terms share one grammar, since a parenthesis may open either; the reader tells them
apart. A quantifier reaches as far to the right as it can.
"""

GRAMMAR = r"""
?start: formula | parameters? "{" (piece ";")* piece? "}" -> pieces
parameters: LSQB (NAME ("," NAME)*)? "]" TO
piece: tuple (TO tuple)? (COLON formula?)? | COLON formula?
tuple: NAME? LSQB (entry ("," entry)*)? "]"
entry: sum | NAME EQ sum | NAME EQ sum COLON sum | sum COLON sum

?formula: implication | formula IFF implication -> iff
?implication: disjunction | disjunction (IMPLIES | TO) implication -> implies
?disjunction: conjunction | disjunction (OR | XOR) conjunction -> junction
?conjunction: negation | conjunction AND negation -> junction
?negation: comparison
    | NOT negation -> negated
    | QUANTIFIER binders (COLON | ".") formula -> quantified
    | QUANTIFIER LPAR binders COLON formula RPAR -> quantified
binders: binder ("," binder)*
binder: NAME (EQ sum)?
?comparison: sum | sums ((EQ | COMPARE) sums)+
sums: sum ("," sum)*

?sum: product | sum (PLUS | MINUS) product -> add
?product: signed | product (TIMES | SLASH | FLOORDIV | MOD) signed -> multiply
?signed: scaled | (PLUS | MINUS) signed -> sign
?scaled: power | constant | constant power -> juxtaposed
?constant: NUMBER -> number | NUMBER CARET NUMBER -> raised
?power: simple | simple CARET NUMBER -> raised
?simple: NAME -> name
    | TRUTH -> truth
    | NAME LPAR sum ("," sum)* RPAR -> call
    | LPAR formula RPAR -> group
    | LFLOOR sum RFLOOR -> rounded

AND.2: /(?i:and)(?![\w'])|&&?|\/\\|∧/
OR.2: /(?i:or)(?![\w'])|\|\|?|\\\/|∨/
XOR.2: /(?i:xor)(?![\w'])|⊕/
NOT.2: /(?i:not)(?![\w'])|!(?!=)|[¬~]/
IMPLIES.3: /(?i:implies)(?![\w'])|==?>|[⇒⟹]/
IFF.4: /(?i:iff)(?![\w'])|<==?>|<->|[⇔⟺↔]/
QUANTIFIER.2: /(?i:exists|forall)(?![\w'])|[∃∀]/
TRUTH.2: /(?i:true|false)(?![\w'])/
MOD.2: /(?i:mod)(?![\w'])|%/
TO.2: /->|→/
COMPARE.2: /<=|>=|!=|<>|[<>≤≥≠]/
EQ: /==?/
CARET.2: /\^|\*\*/
FLOORDIV: "//"
LFLOOR: /[⌊⌈]/
RFLOOR: /[⌋⌉]/
PLUS: "+"
MINUS: "-"
TIMES: "*"
SLASH: "/"
LPAR: "("
RPAR: ")"
LSQB: "["
COLON: ":"
NAME: /[^\W\d²³¹⁰-⁹][^\W²³¹⁰-⁹]*'*/
NUMBER: /[0-9]+(\.[0-9]+)?/
%ignore /\s+/
%ignore /#[^\n]*/
"""

#: One character for another, so that offsets stay as they are.
PASTED = str.maketrans("−–‐‑×·⋅∗⩽⩾≦≧’′‘\u200b\u2060\ufeff", "----****≤≥≤≥'''   ")

EXPECTED = {
    "NUMBER": "a number, a name or '('",
    "LSQB": "a tuple such as [x, y]",
    "NAME": "a name",
    "PLUS": "an operator",
    "COLON": "':'",
    "RSQB": "',' or ']'",
}

"""Operations on automata, built from the primitives of the engine.

The core is `boolean.py`, `quantifiers.py`, `minimisation.py` and `hull/`; `atoms.py` has the
automata that they start from.
"""

"""Operations on sets, built from the primitives of the engine."""

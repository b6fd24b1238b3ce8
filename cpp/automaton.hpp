// The flat transition table that nddkit/engine/automaton.py describes.
#pragma once

#include "budget.hpp"

namespace nddkit {

using State = uint32_t;
using Phase = uint16_t;
using Table = Vec<State>;
constexpr State DEAD = 0, ACCEPT = 1, START = 2;

// Phases 0..m-1 read digits, m..2m-1 read signs, and 2m has read a whole word.
struct Shape {
  uint32_t base, dimension;

  uint32_t end_mark() const { return base; }
  uint32_t width() const { return base + 1; }
  uint32_t last_phase() const { return 2 * dimension; }
  bool reads_digit(uint32_t phase) const { return phase < dimension; }
  uint32_t track(uint32_t phase) const { return reads_digit(phase) ? phase : phase - dimension; }
  uint32_t choices(uint32_t phase) const { return reads_digit(phase) ? base : 2; }
  uint32_t after(uint32_t phase, uint32_t symbol) const {
    if (symbol == end_mark()) return dimension;
    return phase + 1 == dimension ? 0 : phase + 1;
  }
};

struct Automaton : Shape {
  const State* table;
  size_t size;

  State next(State state, uint32_t symbol) const { return table[size_t{state} * width() + symbol]; }

  // Needs breadth-first numbering, so that each state is met after one of its predecessors.
  Vec<Phase> phases() const {
    Vec<Phase> phase(size, 0);
    for (State state = START; state < size; ++state)
      for (uint32_t symbol = 0; symbol < width(); ++symbol)
        phase[next(state, symbol)] = after(phase[state], symbol);
    return phase;
  }
};

}  // namespace nddkit

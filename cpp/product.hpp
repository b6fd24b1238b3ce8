// Boolean combinations of two automata, each over some of the result's tracks.
#pragma once

#include "explore.hpp"

namespace nddkit {

// An automaton that waits while the tracks it does not have are read.
struct Operand {
  Automaton automaton;
  std::vector<char> has_track;

  State next(State state, Shape shape, uint32_t phase, uint32_t symbol) const {
    bool moves = symbol == shape.end_mark() || has_track[shape.track(phase)];
    return moves ? automaton.next(state, symbol) : state;
  }
};

// Bit 2*a + b of `truth` says whether a word is kept when the left operand's verdict is a and
// the right one's is b.
inline Table product(Shape shape, const Operand& left, const Operand& right, unsigned truth) {
  struct Pairs {
    struct Key {
      State left, right;

      uint64_t digest() const { return uint64_t{left} << 32 | right; }
      size_t work() const { return 1; }
      bool operator==(const Key& other) const { return digest() == other.digest(); }
    };
    Shape shape;
    const Operand &left, &right;
    unsigned truth;

    bool step(Key& key, uint32_t phase, uint32_t symbol) const {
      key = {left.next(key.left, shape, phase, symbol),
             right.next(key.right, shape, phase, symbol)};
      unsigned possible =
          (key.left == DEAD ? 0b0011 : 0b1111) & (key.right == DEAD ? 0b0101 : 0b1111);
      return truth & possible;
    }
    bool accepts(Key key) const {
      return truth >> (2 * (key.left == ACCEPT) + (key.right == ACCEPT)) & 1;
    }
  };
  return explore(shape, Pairs{shape, left, right, truth}, {START, START});
}

}  // namespace nddkit

// The part of an automaton that one pass can handle.
#pragma once

#include "automaton.hpp"

namespace nddkit {

// The states that no cycle leads to, each before its successors.
inline Vec<State> above_cycles(const Automaton& automaton) {
  Vec<uint32_t> waiting(automaton.size, 0);
  Pulse pulse;
  for (State state = START; state < automaton.size; ++state, pulse(automaton.width()))
    for (uint32_t symbol = 0; symbol < automaton.width(); ++symbol) {
      const State target = automaton.next(state, symbol);
      waiting[target] += target > ACCEPT;
    }
  Vec<State> order;
  if (!waiting[START]) order.push_back(START);
  for (size_t done = 0; done < order.size(); ++done, pulse(automaton.width()))
    for (uint32_t symbol = 0; symbol < automaton.width(); ++symbol) {
      const State target = automaton.next(order[done], symbol);
      if (target > ACCEPT && !--waiting[target]) order.push_back(target);
    }
  return order;
}

}  // namespace nddkit

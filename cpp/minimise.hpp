// The canonical form of a table that is numbered breadth first: trimmed and minimal.
//
// Hopcroft's algorithm waits for memory at every step, so it is the last resort here. States above
// all cycles are merged bottom up in one pass, and the others are first tried with fingerprints.
#pragma once

#include "cycles.hpp"
#include "fingerprints.hpp"
#include "hopcroft.hpp"

namespace nddkit {

inline Vec<State> leaders_by_hopcroft(const Automaton& automaton) {
  const Partition partition(automaton);
  Vec<State> first(partition.size(), DEAD), leader(automaton.size, DEAD);
  for (State state = ACCEPT; state < automaton.size; ++state) {
    const uint32_t block = partition.block(state);
    if (block == Partition::kNone) continue;
    if (first[block] == DEAD) first[block] = state;
    leader[state] = first[block];
  }
  return leader;
}

// Once their successors have leaders, two states are equivalent exactly if those are the same.
inline void merge_upwards(const Automaton& automaton, const Vec<State>& upper, Vec<State>& leader) {
  Index index(automaton.size);
  Vec<State> known;
  Pulse pulse;
  auto row_hash = [&](State state) {
    uint64_t hash = 0;
    for (uint32_t symbol = 0; symbol < automaton.width(); ++symbol)
      hash = mix(hash + leader[automaton.next(state, symbol)]);
    return hash;
  };
  auto find = [&](State state) {
    pulse(automaton.width());
    const uint32_t number = index.find_or_add(row_hash(state), [&](uint32_t n) {
      return same_successors(automaton, leader, known[n], state);
    });
    if (number == known.size()) known.push_back(state);
    return known[number];
  };
  find(DEAD);
  for (State state = START; state < automaton.size; ++state)
    if (leader[state] == state) find(state);
  for (size_t at = upper.size(); at--;) {
    if (at >= kAhead) index.prefetch(row_hash(upper[at - kAhead]));
    leader[upper[at]] = find(upper[at]);
  }
}

// Maps each state to one of those that accept the same words; to DEAD if it accepts none.
inline Vec<State> leaders(const Automaton& automaton) {
  const Vec<State> upper = above_cycles(automaton);
  std::optional<Vec<State>> leader = Fingerprints(automaton, upper).leaders();
  if (!leader) return leaders_by_hopcroft(automaton);
  if (!upper.empty()) merge_upwards(automaton, upper, *leader);
  return std::move(*leader);
}

// A class is first reached where its first state is, so the order of those is breadth first again.
inline Table minimise(const Automaton& automaton) {
  const Vec<State> leader = leaders(automaton);
  Vec<State> number(automaton.size, DEAD), kept;
  number[ACCEPT] = ACCEPT;
  for (State state = START; state < automaton.size; ++state) {
    if (leader[state] == DEAD || number[leader[state]] != DEAD) continue;
    number[leader[state]] = START + kept.size();
    kept.push_back(state);
  }
  Table table((START + std::max<size_t>(kept.size(), 1)) * automaton.width(), DEAD);
  State* cell = &table[START * automaton.width()];
  Pulse pulse;
  for (State state : kept) {
    pulse(automaton.width());
    for (uint32_t symbol = 0; symbol < automaton.width(); ++symbol)
      *cell++ = number[leader[automaton.next(state, symbol)]];
  }
  return table;
}

}  // namespace nddkit

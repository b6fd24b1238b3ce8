// Equivalent states by hashing the words that they accept, up to a growing length.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "automaton.hpp"
#include "numbering.hpp"

namespace nddkit {

// How far ahead of a look-up its slot is fetched.
constexpr size_t kAhead = 12;

inline bool same_successors(const Automaton& automaton, const Vec<State>& leader, State a,
                            State b) {
  for (uint32_t symbol = 0; symbol < automaton.width(); ++symbol)
    if (leader[automaton.next(a, symbol)] != leader[automaton.next(b, symbol)]) return false;
  return true;
}

// Equivalent states always get equal fingerprints. The converse is not trusted: the grouping is
// accepted only if equal states have equal successors, which proves it. So a collision, or a length
// that is still too short, costs time but never gives a wrong result.
class Fingerprints {
 public:
  // Leaves out some states, which the others must not lead to.
  Fingerprints(const Automaton& automaton, const Vec<State>& skipped) : automaton_(automaton) {
    Vec<Phase> phase = automaton.phases();
    for (State state : skipped) phase[state] = automaton.last_phase();
    begin_.assign(automaton.last_phase() + 2, 0);
    begin_[0] = START;
    for (State state = START; state < automaton.size; ++state) ++begin_[phase[state] + 1];
    std::partial_sum(begin_.begin(), begin_.end(), begin_.begin());
    states_.resize(begin_[automaton.last_phase()]);
    states_[ACCEPT] = ACCEPT;
    Vec<uint32_t> place(automaton.size, DEAD), free(begin_.begin(), begin_.end());
    place[ACCEPT] = ACCEPT;
    for (State state = START; state < automaton.size; ++state)
      if (phase[state] != automaton.last_phase())
        states_[place[state] = free[phase[state]]++] = state;
    targets_.reserve(states_.size() * automaton.width());
    for (State state : states_) {
      pulse_(automaton.width());
      for (uint32_t symbol = 0; symbol < automaton.width(); ++symbol)
        targets_.push_back(place[automaton.next(state, symbol)]);
    }
    prints_.assign(states_.size(), 0);
    prints_[ACCEPT] = kAccepts;
  }

  // Gives up on automata whose states differ only on long words. Skipped states get DEAD.
  std::optional<Vec<State>> leaders() {
    for (uint32_t phase = automaton_.last_phase(); phase-- > automaton_.dimension;) sweep(phase);
    const double boundary = automaton_.dimension ? begin_[1] - begin_[0] : 0;
    size_t rounds = 3 + std::log(1 + boundary) / std::log(automaton_.base);
    for (size_t attempt = 0; attempt < kAttempts; rounds <<= attempt++ > 0) {
      for (size_t round = 0; round < rounds; ++round)
        for (uint32_t phase = automaton_.dimension; phase--;) sweep(phase);
      if (auto leader = grouped()) return leader;
    }
    return std::nullopt;
  }

 private:
  static constexpr uint64_t kAccepts = 0x2545f4914f6cdd1dULL;
  static constexpr size_t kAttempts = 4, kChunk = 1 << 12, kCached = 1 << 20;

  // The fingerprint of no word at all is 0, whatever the state.
  void sweep(uint32_t phase) {
    const size_t begin = begin_[phase], end = begin_[phase + 1], width = automaton_.width();
    const uint32_t symbols = phase ? automaton_.choices(phase) : width;
    const bool far = prints_.size() > kCached;
    fresh_.resize(std::max(fresh_.size(), end - begin));
    for (size_t chunk = begin; chunk < end; chunk += kChunk) {
      const size_t stop = std::min(end, chunk + kChunk);
      pulse_((stop - chunk) * width);
      for (size_t at = chunk; at < stop; ++at) {
        if (far && at + 4 * kAhead < end)
          for (uint32_t symbol = 0; symbol < symbols; ++symbol)
            __builtin_prefetch(&prints_[targets_[(at + 4 * kAhead) * width + symbol]]);
        uint64_t sum = 0;
        for (uint32_t symbol = 0; symbol < symbols; ++symbol)
          sum = (sum + prints_[targets_[at * width + symbol]]) * 0x9fb21c651e98df25ULL;
        fresh_[at - begin] = sum ^ (sum >> 29);
      }
    }
    std::copy_n(fresh_.begin(), end - begin, prints_.begin() + begin);
  }

  std::optional<Vec<State>> grouped() {
    Vec<State> leader(automaton_.size, DEAD);
    leader[ACCEPT] = ACCEPT;
    Index index(states_.size());
    Vec<uint32_t> known;
    known.reserve(states_.size());
    for (size_t at = START; at < states_.size(); ++at, pulse_()) {
      if (at + kAhead < states_.size()) index.prefetch(mix(prints_[at + kAhead]));
      if (!prints_[at]) continue;
      const uint32_t number = index.find_or_add(
          mix(prints_[at]), [&](uint32_t n) { return prints_[known[n]] == prints_[at]; });
      if (number == known.size()) known.push_back(at);
      leader[states_[at]] = states_[known[number]];
    }
    for (State state : states_) {
      pulse_(automaton_.width());
      if (leader[state] != state && !same_successors(automaton_, leader, state, leader[state]))
        return std::nullopt;
    }
    return leader;
  }

  const Automaton& automaton_;
  std::vector<size_t> begin_;  // The states stand sorted by phase; this is where each phase begins.
  Vec<State> states_;
  Vec<uint32_t> targets_;
  Vec<uint64_t> prints_, fresh_;
  Pulse pulse_;
};

}  // namespace nddkit

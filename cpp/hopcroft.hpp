// Equivalent states by Hopcroft's algorithm, in O(n log n) whatever the automaton.
#pragma once

#include <algorithm>

#include "automaton.hpp"

namespace nddkit {

// The transitions into each state, except those into DEAD.
struct Predecessors {
  struct Edge {
    State source;
    uint32_t symbol;
  };
  Vec<uint32_t> first;
  Vec<Edge> edges;

  explicit Predecessors(const Automaton& automaton) : first(automaton.size + 2, 0) {
    if (automaton.size * automaton.width() > UINT32_MAX) throw std::bad_alloc();
    Pulse pulse;
    auto each_edge = [&](auto visit) {
      for (State state = START; state < automaton.size; ++state, pulse(automaton.width()))
        for (uint32_t symbol = 0; symbol < automaton.width(); ++symbol)
          if (State target = automaton.next(state, symbol)) visit(state, symbol, target);
    };
    each_edge([&](State, uint32_t, State target) { ++first[target + 2]; });
    for (size_t i = 1; i < first.size(); ++i) first[i] += first[i - 1];
    edges.resize(first.back());
    each_edge([&](State state, uint32_t symbol, State target) {
      edges[first[target + 1]++] = {state, symbol};
    });
  }
};

// Hopcroft's refinement of the live states. Every block is a splitter once, in the order of
// creation, and a split always makes the smaller half the new block. That is sound for partial
// automata because all the initial blocks are splitters.
class Partition {
 public:
  static constexpr uint32_t kNone = UINT32_MAX;

  explicit Partition(const Automaton& automaton)
      : into_(automaton), places_(automaton.size, Place{kNone, 0}), sources_(automaton.width()) {
    group_by_distance();
    for (uint32_t splitter = 0; splitter < blocks_.size(); ++splitter) refine(splitter);
  }

  // kNone for a state that accepts nothing.
  uint32_t block(State state) const { return places_[state].block; }
  size_t size() const { return blocks_.size(); }

 private:
  struct Place {
    uint32_t block, position;
  };
  struct Block {
    uint32_t begin, marked_end, end;
  };

  // Equivalent states are equally far from ACCEPT, and the search leaves out the dead ones.
  void group_by_distance() {
    members_.reserve(places_.size());
    members_.push_back(ACCEPT);
    places_[ACCEPT] = {0, 0};
    for (uint32_t begin = 0, end; begin < (end = members_.size()); begin = end) {
      blocks_.push_back({begin, begin, end});
      each_edge_into(blocks_.back(), [&](Predecessors::Edge edge) {
        if (block(edge.source) != kNone) return;
        places_[edge.source] = {uint32_t(blocks_.size()), uint32_t(members_.size())};
        members_.push_back(edge.source);
      });
    }
  }

  template <class Visit>
  void each_edge_into(Block block, Visit visit) {
    for (uint32_t at = block.begin; at < block.end; ++at) {
      const uint32_t first = into_.first[members_[at]], last = into_.first[members_[at] + 1];
      pulse_(1 + last - first);
      for (uint32_t edge = first; edge < last; ++edge) visit(into_.edges[edge]);
    }
  }

  void refine(uint32_t splitter) {
    each_edge_into(blocks_[splitter], [&](Predecessors::Edge edge) {
      if (sources_[edge.symbol].empty()) symbols_.push_back(edge.symbol);
      sources_[edge.symbol].push_back(edge.source);
    });
    for (uint32_t symbol : symbols_) {
      for (State source : sources_[symbol]) mark(source);
      for (uint32_t touched : touched_) split(touched);
      sources_[symbol].clear();
      touched_.clear();
    }
    symbols_.clear();
  }

  void mark(State state) {
    pulse_();
    Place& place = places_[state];
    Block& block = blocks_[place.block];
    if (block.end - block.begin == 1) return;
    if (block.marked_end == block.begin) touched_.push_back(place.block);
    const State other = members_[block.marked_end];
    members_[place.position] = other;
    places_[other].position = place.position;
    members_[place.position = block.marked_end++] = state;
  }

  void split(uint32_t number) {
    const auto [begin, middle, end] = blocks_[number];
    Block small{begin, begin, middle}, large{middle, middle, end};
    if (middle - begin > end - middle) std::swap(small, large);
    blocks_[number] = large;
    if (small.begin == small.end) return;
    for (uint32_t at = small.begin; at < small.end; ++at) places_[members_[at]].block = size();
    blocks_.push_back(small);
  }

  Predecessors into_;
  Vec<Place> places_;
  Vec<State> members_;
  Vec<Block> blocks_;
  std::vector<Vec<State>> sources_;
  Vec<uint32_t> symbols_, touched_;
  Pulse pulse_;
};

}  // namespace nddkit

// Sets of sign vectors, as reduced binary decision diagrams over the tracks.
#pragma once

#include <algorithm>

#include "numbering.hpp"

namespace nddkit {

class SignSets {
 public:
  using Set = uint32_t;
  static constexpr Set kEmpty = 0, kAll = 1;

  SignSets() {
    nodes_({kLeaf, kEmpty, kEmpty});
    nodes_({kLeaf, kAll, kAll});
  }

  // The part of a set with this sign on a track, which must not lie below the set's first one.
  Set branch(Set set, uint32_t track, bool negative) const {
    const Triple& node = nodes_[set];
    return node.first != track ? set : negative ? node.third : node.second;
  }

  Set unite(Set a, Set b) {
    if (a > b) std::swap(a, b);
    if (a == b || a == kEmpty) return b;
    if (a == kAll) return kAll;
    return remembered({kLeaf, a, b},
                      [&] { return pairwise(a, b, [&](Set x, Set y) { return unite(x, y); }); });
  }

  // The vectors of `a` that are not negative on the track, and those of `b` that are.
  Set choose(uint32_t track, Set a, Set b) {
    if (a == b) return a;
    if (track <= top(a, b)) return node(track, branch(a, track, false), branch(b, track, true));
    return remembered({track, a, b}, [&] {
      return pairwise(a, b, [&](Set x, Set y) { return choose(track, x, y); });
    });
  }

 private:
  static constexpr uint32_t kLeaf = UINT32_MAX;

  uint32_t top(Set a, Set b) const { return std::min(nodes_[a].first, nodes_[b].first); }
  Set node(uint32_t track, Set low, Set high) {
    return low == high ? low : nodes_({track, low, high});
  }

  template <class Operation>
  Set pairwise(Set a, Set b, Operation operation) {
    const uint32_t track = top(a, b);
    const Set low = operation(branch(a, track, false), branch(b, track, false));
    return node(track, low, operation(branch(a, track, true), branch(b, track, true)));
  }

  template <class Compute>
  Set remembered(Triple call, Compute compute) {
    const uint32_t number = calls_(call);
    if (number == results_.size()) {
      pulse_(4);
      results_.push_back(kEmpty);
      const Set result = compute();
      results_[number] = result;
    }
    return results_[number];
  }

  Numbering<Triple> nodes_, calls_;
  Vec<Set> results_;
  Pulse pulse_;
};

}  // namespace nddkit

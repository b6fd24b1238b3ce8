// The order in which values flow backwards through an automaton.
#pragma once

#include <algorithm>
#include <numeric>

#include "cycles.hpp"

namespace nddkit {

// The live states, renumbered so that each strongly connected component is a range that comes
// after the components it reaches. ACCEPT is number 0. Within a component the phases descend, so
// that one sweep reads one digit vector, and states with equally many edges stand together, so that
// its branches are predictable.
struct Schedule : Shape {
  struct Edge {
    uint32_t target;
    Phase symbol, phase;
  };
  // A run of states that one sweep settles, or one component with a cycle.
  struct Span {
    uint32_t begin, end;
    bool cyclic;
  };

  Vec<uint32_t> first, number;
  Vec<Edge> edges;
  Vec<Span> spans;

  explicit Schedule(const Automaton& automaton) : Shape(automaton), number(automaton.size, 0) {
    const Vec<Phase> phase = automaton.phases();
    Vec<State> order = in_three_spans(automaton, phase);
    if (order.empty()) order = components(automaton, phase);
    for (uint32_t at = 0; at < order.size(); ++at) number[order[at]] = at;
    Pulse pulse;
    first.reserve(order.size() + 1);
    for (State state : order) {
      pulse(width());
      first.push_back(edges.size());
      for (uint32_t symbol = 0; symbol < width(); ++symbol)
        if (State target = automaton.next(state, symbol))
          edges.push_back({number[target], Phase(symbol), phase[state]});
    }
    first.push_back(edges.size());
  }

  size_t size() const { return first.size() - 1; }
  uint32_t start() const { return number[START]; }
  State original(uint32_t state) const {
    return std::find(number.begin(), number.end(), state) - number.begin();
  }

  // An edge takes the value f of its target to digit(edge)·a[track] + f, or + r·f if it scales.
  long digit(const Edge& edge) const {
    if (edge.symbol == end_mark()) return 0;
    return reads_digit(edge.phase) ? long{edge.symbol} : -long{edge.symbol};
  }
  bool scales(const Edge& edge) const {
    return edge.phase + 1u == dimension && edge.symbol != end_mark();
  }

 private:
  static constexpr size_t kLarge = 1 << 14, kShallow = 40;

  // In the order of the depth-first search, one sweep would run along very long words.
  static void ascending(Vec<State>& states, size_t bound) {
    if (states.size() < bound / 64) return std::sort(states.begin(), states.end());
    std::vector<bool> present(bound);
    for (State state : states) present[state] = true;
    states.clear();
    for (State state = 0; state < bound; ++state)
      if (present[state]) states.push_back(state);
  }

  void sort_component(const Automaton& automaton, const Vec<Phase>& phase, Vec<State>& order,
                      uint32_t begin) const {
    constexpr uint32_t kDegrees = 4;
    auto key = [&](State state) {
      uint32_t degree = 0;
      for (uint32_t symbol = 0; symbol < width(); ++symbol)
        degree += automaton.next(state, symbol) != DEAD;
      return (dimension - 1 - phase[state]) * kDegrees + std::min(degree, kDegrees - 1);
    };
    Vec<State> states(order.begin() + begin, order.end());
    ascending(states, automaton.size);
    Vec<uint32_t> place(dimension * kDegrees + 1, 0);
    for (State state : states) ++place[key(state) + 1];
    std::partial_sum(place.begin(), place.end(), place.begin());
    for (State state : states) order[begin + place[key(state)]++] = state;
  }

  // A depth-first search waits for memory at every state. So if the automaton is large and shallow,
  // all digit states on or below a cycle are taken as one component, which a few sweeps settle.
  // Returns nothing otherwise.
  Vec<State> in_three_spans(const Automaton& automaton, const Vec<Phase>& phase) {
    if (automaton.size < kLarge) return {};
    size_t depth = 0;
    for (State state = START, level_end = START, reached = START; state < automaton.size; ++state) {
      for (uint32_t symbol = 0; symbol < width(); ++symbol)
        reached = std::max(reached, automaton.next(state, symbol));
      if (state == level_end) ++depth, level_end = reached;
    }
    if (depth > kShallow * dimension) return {};
    const Vec<State> upper = above_cycles(automaton);
    std::vector<bool> is_upper(automaton.size);
    for (State state : upper) is_upper[state] = true;
    Vec<State> order{ACCEPT};
    order.reserve(automaton.size);
    auto add_lower = [&](bool digits) {
      for (State state = START; state < automaton.size; ++state)
        if (!is_upper[state] && reads_digit(phase[state]) == digits) order.push_back(state);
    };
    add_lower(false);
    std::stable_sort(order.begin() + 1, order.end(),
                     [&](State a, State b) { return phase[a] > phase[b]; });
    const uint32_t begin = order.size();
    add_lower(true);
    const uint32_t end = order.size();
    sort_component(automaton, phase, order, begin);
    order.insert(order.end(), upper.rbegin(), upper.rend());
    spans = {{1, begin, false}, {begin, end, true}, {end, uint32_t(order.size()), false}};
    return order;
  }

  // Tarjan's algorithm, without recursion.
  Vec<State> components(const Automaton& automaton, const Vec<Phase>& phase) {
    constexpr uint32_t kDone = UINT32_MAX;
    struct Frame {
      State state;
      uint32_t symbol, entered;
    };
    Vec<State> order{ACCEPT}, open{START};
    Vec<uint32_t> low(automaton.size, 0);
    Vec<Frame> path{{START, 0, 1}};
    low[DEAD] = low[ACCEPT] = kDone;
    low[START] = 1;
    for (Pulse pulse; !path.empty(); pulse()) {
      Frame& frame = path.back();
      if (frame.symbol < width()) {
        const State target = automaton.next(frame.state, frame.symbol);
        if (low[target]) {
          low[frame.state] = std::min(low[frame.state], low[target]);
          ++frame.symbol;
        } else {
          open.push_back(target);
          path.push_back({target, 0, low[target] = open.size()});
        }
        continue;
      }
      if (low[frame.state] == frame.entered) {
        const uint32_t begin = order.size();
        for (; open.size() >= frame.entered; open.pop_back()) {
          order.push_back(open.back());
          low[open.back()] = kDone;
        }
        bool cyclic = order.size() - begin > 1;
        if (cyclic) sort_component(automaton, phase, order, begin);
        for (uint32_t digit = 0; digit < base && dimension == 1; ++digit)
          cyclic |= automaton.next(frame.state, digit) == frame.state;
        if (cyclic || spans.empty() || spans.back().cyclic) spans.push_back({begin, 0, cyclic});
        spans.back().end = order.size();
      }
      path.pop_back();
    }
    return order;
  }
};

}  // namespace nddkit

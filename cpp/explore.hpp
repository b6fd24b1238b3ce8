// Breadth-first construction of a table from a transition function.
#pragma once

#include <algorithm>

#include "automaton.hpp"
#include "numbering.hpp"

namespace nddkit {

// `machine.step(key, phase, symbol)` moves a key in place and returns false if it dies;
// `machine.accepts(key)` judges a key after the last sign.
//
// Successors are computed a batch ahead of their look-up, which hides the cache misses.
template <class Machine>
Table explore(Shape shape, const Machine& machine, typename Machine::Key start) {
  struct Node {
    typename Machine::Key key;
    uint32_t phase;

    uint64_t hash() const { return mix(key.digest() + phase * 0x632be59bd9b4e019ULL); }
    bool operator==(const Node& other) const { return phase == other.phase && key == other.key; }
  };
  constexpr size_t kBatch = 64;
  Numbering<Node> nodes;
  std::vector<std::pair<Node, size_t>> batch;
  Table table(START * shape.width(), DEAD);
  Pulse pulse(20);
  nodes({start, 0});
  for (size_t done = 0; done < nodes.size(); batch.clear()) {
    for (; done < nodes.size() && batch.size() < kBatch; ++done) {
      const Node& node = nodes[done];
      const size_t row = table.size();
      for (uint32_t symbol = 0; symbol < shape.width(); ++symbol) table.push_back(DEAD);
      auto follow = [&](uint32_t symbol) {
        Node next{node.key, shape.after(node.phase, symbol)};
        if (!machine.step(next.key, node.phase, symbol)) return;
        if (next.phase == shape.last_phase()) {
          table[row + symbol] = machine.accepts(next.key) ? ACCEPT : DEAD;
        } else {
          nodes.prefetch(next);
          batch.emplace_back(std::move(next), row + symbol);
        }
      };
      if (shape.dimension)
        for (uint32_t symbol = 0; symbol < shape.choices(node.phase); ++symbol) follow(symbol);
      if (node.phase == 0) follow(shape.end_mark());
      pulse(shape.width() * node.key.work(), nodes.size());
    }
    for (const auto& [node, cell] : batch) table[cell] = START + nodes(node);
  }
  pulse.settle(nodes.size());
  return table;
}

}  // namespace nddkit

// The facet loop of nddkit/ops/hull/on_demand.py, with slices as its optimiser.
#pragma once

#include <set>

#include "rounds.hpp"
#include "slices.hpp"

namespace nddkit {

// Finds the closed hull of the images of some pieces. Whenever a checkpoint throws, all that was
// found is kept, and run() goes on from there.
class FacetLoop {
 public:
  FacetLoop(size_t width, size_t threads) : threads_(threads), cone_(width, threads) {}

  // Adds a piece with one of its members, and a linear map that takes (1, x) to (1, its image).
  void include(const Slices& slices, std::vector<Row> map, const Row& member) {
    seeds_.emplace_back(mapped(map, member));
    for (const auto* list : {&slices.corners(), &slices.rays()})
      for (const Row& generator : *list) seeds_.emplace_back(mapped(map, generator));
    pieces_.push_back({&slices, std::move(map)});
  }

  Cone& run() {
    cone_.extend(seeds_);
    seeds_.clear();
    for (;;) {
      if (rows_.empty()) rows_ = cone_.unseen(batch());
      if (rows_.empty()) return pulse_.settle(), cone_.finished();
      std::vector<std::optional<Row>> members(rows_.size());
      const size_t steps =
          share(rows_.size(), effort_, threads_, pulse_, [&](size_t index, size_t, Meter& meter) {
            members[index] = furthest(rows_[index].row(), meter);
          });
      effort_ = steps / rows_.size();
      std::set<Row> distinct;
      for (auto& member : members)
        if (member && distinct.insert(*member).second) cone_.add(Ray(std::move(*member)));
      generators_ += distinct.size();
      rows_.clear();
    }
  }

  size_t generators() const { return generators_; }

 private:
  struct Piece {
    const Slices* slices;
    std::vector<Row> map;
  };

  // The rows of one batch may well find the same member, so a batch is a small part of them all.
  size_t batch() const { return std::clamp<size_t>(cone_.waiting() / 64, 1, 256); }

  // The member that violates a row most. Each piece has to beat those before it.
  std::optional<Row> furthest(Row row, Meter& meter) const {
    std::optional<Row> best;
    for (const auto& [slices, map] : pieces_) {
      meter(2 * map.size() * map[0].size());
      if (const auto member = slices->lowest(pulled_back(row, map), true, meter)) {
        best = mapped(map, *member);
        level(row, *best);
      }
    }
    return best;
  }

  size_t threads_, effort_ = 0;
  std::atomic<size_t> generators_{0};
  std::vector<Piece> pieces_;
  Rounds cone_;
  Cone::Rays seeds_, rows_;
  Pulse pulse_;
};

}  // namespace nddkit

// The incidences of a cone with many generators and few on each facet, and the graph of its facets.
#pragma once

#include <algorithm>
#include <numeric>
#include <utility>

#include "budget.hpp"

namespace nddkit {

// Has the methods of Incidence, but keeps the neighbours of each facet instead of searching for
// them. So a new generator costs as much as the facets that it changes, however large the cone is.
//
// The new ridges all hold the new generator, so they are found among the facets on it: its *star*.
class Graph {
 public:
  using List = std::vector<uint32_t>;

  size_t slots() const { return rows_.size(); }
  size_t size(size_t slot) const { return rows_[slot].size(); }
  // Valid after link_star().
  const List& neighbours(size_t slot) const { return links_[slot]; }
  void set_neighbours(size_t slot, List neighbours) { links_[slot] = std::move(neighbours); }

  template <class Visit>
  void each_on(size_t slot, Visit visit) const {
    for (uint32_t generator : rows_[slot]) visit(generator);
  }

  void add_generator() { numbers_.push_back(kNone); }
  void add_slot() { rows_.emplace_back(), links_.emplace_back(), is_marked_.push_back(false); }

  // The generators of one facet must come in ascending order.
  void put(size_t slot, size_t generator) { rows_[slot].push_back(generator); }

  // Puts a new facet on the generators that two others share. It is a neighbour of the second.
  void meet(size_t slot, size_t bad, size_t good) {
    const bool is_shorter = size(bad) < size(good);
    const List &few = rows_[is_shorter ? bad : good], &many = rows_[is_shorter ? good : bad];
    rows_[slot].reserve(few.size()), links_[slot].reserve(few.size());
    for (uint32_t generator : few)
      if (has(many, generator)) put(slot, generator);
    links_[slot].push_back(good), links_[good].push_back(slot);
  }

  // The cone has gained a dimension, and this facet is the old cone.
  void link_to_all(uint32_t slot) {
    for (uint32_t other = 0; other < slots(); ++other)
      if (other != slot && size(other))
        links_[slot].push_back(other), links_[other].push_back(slot);
  }

  // Empties the slots of the violated facets, and leaves the star to be linked. The first `old` of
  // the star were facets before. Returns the steps that it took.
  size_t clear(const List& violated, List star, size_t old) {
    List horizon, around;
    size_t entries = 0;
    for (uint32_t slot : violated) {
      for (uint32_t generator : rows_[slot])
        if (numbers_[generator] == kNone)
          numbers_[generator] = horizon.size(), horizon.push_back(generator);
      for (uint32_t other : links_[slot])
        if (!is_marked_[other]) is_marked_[other] = true, around.push_back(other);
      rows_[slot].clear(), links_[slot].clear();
    }
    for (uint32_t slot : around) is_marked_[slot] = false;
    for (uint32_t slot : violated) is_marked_[slot] = true;
    for (uint32_t slot : around) {
      List& links = links_[slot];
      entries += 16 + links.size();
      auto is_gone = [&](uint32_t other) { return is_marked_[other]; };
      links.erase(std::remove_if(links.begin(), links.end(), is_gone), links.end());
    }
    for (uint32_t slot : violated) is_marked_[slot] = false;
    star_ = std::move(star), old_ = old, linked_ = 0;
    if (on_.size() < star_.size()) on_.resize(star_.size());
    if (through_.size() < horizon.size()) through_.resize(horizon.size());
    for (size_t at = 0; at < horizon.size(); ++at) through_[at].clear();
    for (size_t at = 0; at < star_.size(); ++at) {
      on_[at].clear();
      entries += 16 + size(star_[at]);
      for (uint32_t generator : rows_[star_[at]])
        if (const uint32_t number = numbers_[generator]; number != kNone)
          on_[at].push_back(number), through_[number].push_back(at);
    }
    for (uint32_t generator : horizon) numbers_[generator] = kNone;
    counts_.assign(star_.size(), 0);
    return entries / 4;
  }

  // Finds the new ridges, which have the given dimension. If a checkpoint throws, the next call
  // goes on from there.
  //
  // Apart from the new generator, a new ridge lies on a violated facet, so only the generators of
  // those count. The tests are Incidence's: by the count on a simplex, and else by a third facet.
  void link_star(size_t dimension, Pulse& pulse) {
    List near(linked_ < star_.size() ? star_.size() + 1 : 0);
    std::vector<uint64_t> shared;
    while (linked_ < star_.size()) {
      const uint32_t at = linked_++, slot = star_[at];
      const List& own = on_[at];
      const uint64_t zero = uint64_t{at} << 32, enough = zero + dimension - 1;
      size_t count = 0, entries = 0;
      for (uint32_t generator : own) {
        entries += through_[generator].size();
        for (uint32_t other : through_[generator]) {
          near[count] = other;
          count += (counts_[other] = std::max(counts_[other], zero) + 1) == enough;
        }
      }
      count = std::remove(near.begin(), near.begin() + count, at) - near.begin();
      shared.clear();
      const size_t words = own.size() / 64 + 1;
      for (size_t one = 0; one < count; ++one) {
        const uint32_t other = star_[near[one]];
        if (std::min(size(slot), size(other)) > dimension + 1) {
          if (shared.empty()) find_shared(own, near, count, words, shared), entries += 8 * count;
          entries += count * words;
          if (is_held(shared, one, count, words)) continue;
        }
        if (std::max(at, near[one]) >= old_ || !are_linked(slot, other))
          links_[slot].push_back(other);
      }
      pulse(8 + entries / 6);
    }
  }

  // Gives the generators new numbers, in the same order. Those with the number kNone go.
  void renumber(const List& numbers, size_t count) {
    for (List& row : rows_) {
      for (uint32_t& generator : row) generator = numbers[generator];
      row.erase(std::remove(row.begin(), row.end(), kNone), row.end());
    }
    numbers_.resize(count);
  }

  // The facets of each generator, for questions that are seldom asked.
  class Columns {
   public:
    Columns(const Graph& graph, Pulse& pulse) : graph_(graph), columns_(graph.numbers_.size()) {
      for (size_t slot = 0; slot < graph.slots(); pulse(graph.size(slot++)))
        for (uint32_t generator : graph.rows_[slot]) columns_[generator].push_back(slot);
    }

    size_t degree(size_t generator, Pulse&) const { return columns_[generator].size(); }

    // Whether a test holds for any generator that is on every facet that this one is on.
    template <class Test>
    bool any_on_face(size_t generator, Pulse& pulse, Test test) const {
      const List& column = columns_[generator];
      for (size_t other = 0; column.empty() && other < columns_.size(); ++other)
        if (test(other)) return true;
      if (column.empty()) return false;
      pulse(column.size());
      auto is_shorter = [&](uint32_t a, uint32_t b) { return graph_.size(a) < graph_.size(b); };
      const List& few = graph_.rows_[*std::min_element(column.begin(), column.end(), is_shorter)];
      return std::any_of(few.begin(), few.end(), [&](uint32_t other) {
        auto is_on = [&](uint32_t slot) { return pulse(), has(graph_.rows_[slot], other); };
        return test(other) && std::all_of(column.begin(), column.end(), is_on);
      });
    }

   private:
    const Graph& graph_;
    std::vector<List> columns_;
  };

  static constexpr uint32_t kNone = UINT32_MAX;

 private:
  static bool has(const List& row, uint32_t generator) {
    if (row.size() > 16) return std::binary_search(row.begin(), row.end(), generator);
    bool found = false;
    for (uint32_t each : row) found |= each == generator;
    return found;
  }

  bool are_linked(uint32_t slot, uint32_t other) const {
    return std::count(links_[slot].begin(), links_[slot].end(), other);
  }

  // For each of the near facets, as bits, which of a facet's own generators it has.
  void find_shared(const List& own, const List& near, size_t count, size_t words,
                   std::vector<uint64_t>& shared) {
    shared.assign(count * words, 0);
    for (size_t bit = 0; bit < own.size(); ++bit) numbers_[own[bit]] = bit;
    for (size_t one = 0; one < count; ++one)
      for (uint32_t generator : on_[near[one]])
        if (const uint32_t bit = numbers_[generator]; bit != kNone)
          shared[one * words + bit / 64] |= uint64_t{1} << bit % 64;
    for (uint32_t generator : own) numbers_[generator] = kNone;
  }

  static bool is_held(const std::vector<uint64_t>& shared, size_t one, size_t count, size_t words) {
    for (size_t third = 0; third < count; ++third) {
      uint64_t missing = third == one;
      for (size_t w = 0; w < words; ++w)
        missing |= shared[one * words + w] & ~shared[third * words + w];
      if (!missing) return true;
    }
    return false;
  }

  Vec<List> rows_, links_;
  std::vector<char> is_marked_;  // Between calls none is, and the numbers are all kNone.
  List numbers_;
  // The star, the generators on each of its facets, and its facets through each of those.
  List star_;
  std::vector<List> on_, through_;
  std::vector<uint64_t> counts_;
  size_t old_ = 0, linked_ = 0;
};

}  // namespace nddkit

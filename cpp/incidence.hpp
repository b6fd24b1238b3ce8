// Which generators of a cone lie on which facets, and the ridges that follow from that alone.
#pragma once

#include <algorithm>

#include "budget.hpp"
#include "vectors.hpp"

namespace nddkit {

// A matrix of bits, kept by rows and by columns. A facet has a slot, and a free slot an empty row.
class Incidence {
 public:
  // The memory of one search for neighbours.
  struct Scratch {
    std::vector<uint32_t> own, candidates, doubtful, neighbours;
    std::vector<std::pair<uint32_t, uint32_t>> near;  // (count of shared generators, slot)
  };

  size_t slots() const { return sizes_.size(); }
  size_t size(size_t slot) const { return sizes_[slot]; }

  template <class Visit>
  void each_on(size_t slot, Visit visit) const {
    each(row(slot), words_, visit);
  }

  void add_generator() {
    if (generators_ == 64 * words_) {
      const size_t words = words_ + 1 + words_ / 8;
      Vec<uint64_t> rows(sizes_.size() * words, 0);
      for (size_t slot = 0; slot < sizes_.size(); ++slot)
        std::copy_n(row(slot), words_, &rows[slot * words]);
      rows_.swap(rows), words_ = words;
    }
    ++generators_;
    for (Vec<Block>& columns : blocks_) columns.emplace_back();
  }

  void add_slot() {
    if (sizes_.size() % kBlock == 0) blocks_.emplace_back(generators_);
    sizes_.push_back(0);
    rows_.resize(sizes_.size() * words_, 0);
  }

  void put(size_t slot, size_t generator) { flip(slot, generator); }

  void clear(size_t slot) {
    each_on(slot, [&](size_t generator) { flip(slot, generator); });
  }

  // Puts a new facet on the generators that two others share.
  void meet(size_t slot, size_t a, size_t b) {
    for (size_t w = 0; w < words_; ++w) {
      const uint64_t both = row(a)[w] & row(b)[w];
      each(&both, 1, [&](size_t bit) { flip(slot, 64 * w + bit); });
    }
  }

  // The work of one search for neighbours, roughly, in the units of Pulse.
  size_t effort() const { return 32 + sizes_.size() / 128 * (1 + words_ / 4); }

  // Finds the facets of positive sign that meet this one in a ridge, which has the given dimension.
  //
  // A ridge needs that many generators, and the ridges are the largest of the intersections with
  // other facets. On a facet with just one generator more, all are independent, so the count
  // decides. Returns the steps that it took beyond effort().
  size_t find_neighbours(uint32_t slot, size_t dimension, const std::vector<int8_t>& signs,
                         Scratch& scratch) const {
    scratch.own.clear();
    each(row(slot), words_, [&](size_t generator) { scratch.own.push_back(generator); });
    scratch.candidates.resize(sizes_.size());
    const size_t count = candidates(scratch.own, dimension, scratch.candidates.data());
    scratch.near.resize(count);
    scratch.near.resize(
        count_shared(slot, dimension, scratch.candidates.data(), count, scratch.near.data()));
    auto& near = scratch.near;
    auto& doubtful = scratch.doubtful;
    scratch.neighbours.clear(), doubtful.clear();
    for (size_t at = 0; at < near.size(); ++at) {
      const uint32_t other = near[at].second;
      if (signs[other] <= 0) continue;
      const bool simplex = std::min(sizes_[slot], sizes_[other]) == dimension + 1;
      (simplex ? scratch.neighbours : doubtful).push_back(other);
    }
    size_t steps = near.size() / 2;
    if (doubtful.empty()) return steps;
    // Large intersections hold most others, and so does the one that held the last.
    auto larger = std::partition(near.begin(), near.end(),
                                 [&](auto& other) { return other.first > dimension; });
    for (auto end = larger; end - near.begin() > kUnsorted;) {
      size_t sum = 0;
      for (auto other = near.begin(); other != end; ++other) sum += other->first;
      const uint32_t mean = sum / (end - near.begin());
      end = std::partition(near.begin(), end, [&](auto& other) { return other.first > mean; });
    }
    for (uint32_t other : doubtful) {
      auto holder = std::find_if(near.begin(), larger, [&](auto& third) {
        return holds(third.second, slot, other) && third.second != other;
      });
      steps += 1 + (holder - near.begin()) * (1 + words_ / 4) / 4;
      if (holder == larger) {
        scratch.neighbours.push_back(other);
      } else {
        std::iter_swap(holder, near.begin() + (holder - near.begin()) / 2);
      }
    }
    return steps;
  }

  // Whether a test holds for any generator that is on every facet that this one is on.
  template <class Test>
  bool any_on_face(size_t generator, Pulse& pulse, Test test) const {
    std::vector<uint64_t> common(words_, ~uint64_t{0});
    for (size_t block = 0; block < blocks_.size(); ++block)
      for (size_t w = 0; w < kBlock / 64; ++w) {
        const uint64_t slots = blocks_[block][generator].all[w];
        each(&slots, 1, [&](size_t bit) {
          const uint64_t* facet = row(block * kBlock + 64 * w + bit);
          for (size_t at = 0; at < words_; ++at) common[at] &= facet[at];
          pulse(1 + words_ / 4);
        });
      }
    bool found = false;
    each(common.data(), words_, [&](size_t other) { found |= other < generators_ && test(other); });
    return found;
  }

  // The number of facets that a generator is on.
  size_t degree(size_t generator, Pulse& pulse) const {
    pulse(1 + slots() / 64);
    size_t count = 0;
    for (const Vec<Block>& columns : blocks_)
      for (size_t w = 0; w < kBlock / 64; ++w)
        if (const uint64_t slots = columns[generator].all[w]) count += __builtin_popcountll(slots);
    return count;
  }

 private:
  // A block fills one AVX2 register. GCC would keep a wider vector in memory, at thrice the time.
  static constexpr size_t kBlock = 256, kPlanes = 5, kGlance = 6;
  static constexpr long kUnsorted = 16;
  typedef uint64_t Vector __attribute__((vector_size(kBlock / 8)));
  struct alignas(sizeof(Vector)) Block {
    Vector all{};
  };

  const uint64_t* row(size_t slot) const { return rows_.data() + slot * words_; }

  template <class Visit>
  static void each(const uint64_t* bits, size_t words, Visit visit) {
    for (size_t w = 0; w < words; ++w)
      for (uint64_t rest = bits[w]; rest; rest &= rest - 1) visit(64 * w + __builtin_ctzll(rest));
  }

  void flip(size_t slot, size_t generator) {
    uint64_t& word = rows_[slot * words_ + generator / 64];
    word ^= uint64_t{1} << generator % 64;
    sizes_[slot] += word >> generator % 64 & 1 ? 1 : -1;
    blocks_[slot / kBlock][generator].all[slot % kBlock / 64] ^= uint64_t{1} << slot % 64;
  }

  [[gnu::always_inline]] static bool any(const Vector& bits) {
    uint64_t all = 0;
    for (size_t w = 0; w < kBlock / 64; ++w) all |= bits[w];
    return all;
  }

  bool holds(size_t third, size_t a, size_t b) const {
    const uint64_t *x = row(a), *y = row(b), *z = row(third);
    for (size_t w = 0; w < words_; ++w)
      if (x[w] & y[w] & ~z[w]) return false;
    return true;
  }

  // Lists slots, among them all that have `least` of these generators. One counter for each slot of
  // a block is spread over bit planes, and starts so high that it overflows at that count. If
  // just one generator may be missed, two planes do, and most blocks are ruled out at a glance.
  NDDKIT_WIDEST_VECTORS size_t candidates(const std::vector<uint32_t>& own, size_t least,
                                          uint32_t* found) const noexcept {
    size_t count = 0;
    if (!least || sizes_.size() * words_ < 4 * own.size()) {
      for (; count < sizes_.size(); ++count) found[count] = count;
      return count;
    }
    const size_t start = (1 << kPlanes) - std::min<size_t>(least, 1 << kPlanes);
    for (size_t block = 0; block < blocks_.size(); ++block) {
      const Block* columns = blocks_[block].data();
      Vector enough{};
      if (own.size() == least + 1) {
        Vector all = enough = ~Vector{};
        for (size_t at = 0; at < own.size() && (at != kGlance || any(enough)); ++at) {
          enough = (enough & columns[own[at]].all) | all;
          all &= columns[own[at]].all;
        }
      } else {
        Vector planes[kPlanes];
        for (size_t p = 0; p < kPlanes; ++p) planes[p] = Vector{} - (start >> p & 1);
        for (size_t at = 0; at < own.size(); at += 2) {
          const Vector a = columns[own[at]].all;
          const Vector b = at + 1 < own.size() ? columns[own[at + 1]].all : Vector{};
          Vector carry = (a & b) | (planes[0] & (a ^ b));
          planes[0] ^= a ^ b;
          for (size_t p = 1; p < kPlanes; ++p) {
            planes[p] ^= carry;
            carry &= ~planes[p];
          }
          enough |= carry;
        }
      }
      if (!any(enough)) continue;
      for (size_t w = 0; w < kBlock / 64; ++w)
        for (uint64_t rest = enough[w]; rest; rest &= rest - 1)
          found[count++] = block * kBlock + 64 * w + __builtin_ctzll(rest);
    }
    return count;
  }

  NDDKIT_WIDEST_VECTORS size_t count_shared(uint32_t slot, size_t least, const uint32_t* others,
                                            size_t count,
                                            std::pair<uint32_t, uint32_t>* near) const noexcept {
    size_t found = 0;
    for (size_t at = 0; at < count; ++at) {
      const uint64_t *x = row(slot), *y = row(others[at]);
      uint32_t shared = 0;
      for (size_t w = 0; w < words_; ++w) shared += __builtin_popcountll(x[w] & y[w]);
      near[found] = {shared, others[at]};
      found += shared >= least && others[at] != slot;
    }
    return found;
  }

  size_t generators_ = 0, words_ = 0;
  Vec<uint64_t> rows_;
  std::vector<uint32_t> sizes_;
  std::vector<Vec<Block>> blocks_;  // For each kBlock slots, the column of each generator.
};

}  // namespace nddkit

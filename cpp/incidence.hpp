// Which generators of a cone lie on which facets, and the ridges that follow from that alone.
#pragma once

#include <algorithm>
#include <utility>

#include "budget.hpp"
#include "vectors.hpp"

namespace nddkit {

// A matrix of bits, kept by rows and by columns. A facet has a slot, and a free slot an empty row.
class Incidence {
  // A block fills one AVX2 register. GCC would keep a wider vector in memory, at thrice the time.
  static constexpr size_t kBlock = 256;
  typedef uint64_t Vector __attribute__((vector_size(kBlock / 8)));
  struct alignas(sizeof(Vector)) Block {
    Vector all{};
  };
  // A set of slots, as those of its blocks that are not empty: the first `size` entries.
  struct Sparse {
    std::vector<uint32_t> places;
    std::vector<Block> blocks;
    size_t size = 0;

    void reset(size_t most) { places.resize(most), blocks.resize(most), size = 0; }
    [[gnu::always_inline]] void push(uint32_t place, const Vector& slots) {
      places[size] = place, blocks[size].all = slots;
      size += any(slots);
    }
  };

 public:
  // A set of slots.
  class Slots {
   public:
    explicit Slots(size_t slots) : blocks_((slots + kBlock - 1) / kBlock) {}
    void put(size_t slot) { blocks_[slot / kBlock].all[slot % kBlock / 64] |= bit(slot); }

   private:
    friend Incidence;
    std::vector<Block> blocks_;
  };

  // The memory of one search for neighbours.
  struct Scratch {
    std::vector<uint32_t> own, lacking, neighbours;
    Sparse open, best, better;
    // For each block, in so many bit planes, how many more generators a slot shares than it must.
    std::vector<Block> excess;
    size_t planes = 0;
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

  // Finds the facets among some that meet this one in a ridge, which has the given dimension.
  //
  // A ridge needs that many generators, and the ridges are the largest of the intersections with
  // other facets. So the open slots that share the most are neighbours, and close all whose
  // intersection lies in theirs. Returns the steps that it took beyond effort().
  size_t find_neighbours(uint32_t slot, size_t dimension, const Slots& among,
                         Scratch& scratch) const {
    scratch.own.clear(), scratch.neighbours.clear();
    each_on(slot, [&](size_t generator) { scratch.own.push_back(generator); });
    const size_t size = scratch.own.size();
    for (Sparse* set : {&scratch.open, &scratch.best, &scratch.better}) set->reset(blocks_.size());
    auto take = [&](const Sparse& set) {
      for (size_t at = 0; at < set.size; ++at)
        each_in(set.places[at], set.blocks[at].all & among.blocks_[set.places[at]].all,
                [&](size_t other) {
                  if (other != slot) scratch.neighbours.push_back(other);
                });
    };
    if (size <= dimension + 1) {  // The generators are independent, so the count decides.
      open_beside_simplex(scratch);
      return take(scratch.open), 0;
    }
    for (scratch.planes = kLowPlanes; size >> scratch.planes;) ++scratch.planes;
    scratch.excess.resize(blocks_.size() * scratch.planes), scratch.lacking.resize(size);
    open_by_count(slot, dimension, scratch);
    size_t steps = blocks_.size() * size / 8;
    while (meets(scratch.open, among)) {
      steps += 4 + scratch.open.size / 2;
      const bool is_last = !select_best(scratch);
      take(scratch.best);
      if (is_last) break;
      steps += close_by_best(slot, scratch);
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
  static constexpr size_t kLowPlanes = 3, kEarly = 6;

  static uint64_t bit(size_t slot) { return uint64_t{1} << slot % 64; }
  const uint64_t* row(size_t slot) const { return rows_.data() + slot * words_; }

  template <class Visit>
  static void each(const uint64_t* bits, size_t words, Visit visit) {
    for (size_t w = 0; w < words; ++w)
      for (uint64_t rest = bits[w]; rest; rest &= rest - 1) visit(64 * w + __builtin_ctzll(rest));
  }

  template <class Visit>
  [[gnu::always_inline]] static void each_in(size_t block, const Vector& slots, Visit visit) {
    for (size_t w = 0; w < kBlock / 64; ++w)
      for (uint64_t rest = slots[w]; rest; rest &= rest - 1)
        visit(block * kBlock + 64 * w + __builtin_ctzll(rest));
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

  NDDKIT_WIDEST_VECTORS static bool meets(const Sparse& some, const Slots& others) noexcept {
    for (size_t at = 0; at < some.size; ++at)
      if (any(some.blocks[at].all & others.blocks_[some.places[at]].all)) return true;
    return false;
  }

  // Opens the slots that lack at most one of the own generators. Most blocks are ruled out early.
  NDDKIT_WIDEST_VECTORS void open_beside_simplex(Scratch& scratch) const noexcept {
    const uint32_t* own = scratch.own.data();
    const size_t size = scratch.own.size();
    for (size_t block = 0; block < blocks_.size(); ++block) {
      const Block* columns = blocks_[block].data();
      Vector all = ~Vector{}, enough = all;
      for (size_t at = 0; at < size && (at != kEarly || any(enough)); ++at) {
        enough = (enough & columns[own[at]].all) | all;
        all &= columns[own[at]].all;
      }
      if (any(enough)) scratch.open.push(block, enough);
    }
  }

  // Adds three bits in each place: `sum` keeps the low bit of the total, and `carry` gets the high.
  [[gnu::always_inline]] static void add(Vector& sum, const Vector& a, const Vector& b,
                                         Vector& carry) {
    const Vector odd = a ^ b;
    carry = (a & b) | (sum & odd);
    sum ^= odd;
  }

  // Opens the other slots that have `least` of the own generators. One counter for each slot of a
  // block is spread over bit planes, and starts so high that it overflows at that count.
  NDDKIT_WIDEST_VECTORS void open_by_count(uint32_t slot, size_t least,
                                           Scratch& scratch) const noexcept {
    const uint32_t* own = scratch.own.data();
    const size_t size = scratch.own.size(), count = scratch.planes;
    const size_t start = (size_t{1} << count) - least;
    const Vector none{};
    for (size_t block = 0; block < blocks_.size(); ++block) {
      const Block* columns = blocks_[block].data();
      Block* planes = &scratch.excess[block * count];
      for (size_t p = 0; p < count; ++p) planes[p].all = none - (start >> p & 1);
      Vector ones = planes[0].all, twos = planes[1].all, fours = planes[2].all;
      Vector enough = none - (start >> count), pairs[2], quads[2], carry;
      for (size_t at = 0; at < size; at += 8) {
        for (size_t q = 0; q < 2; ++q) {
          for (size_t p = 0, i = at + 4 * q; p < 2; ++p, i += 2)
            add(ones, i < size ? columns[own[i]].all : none,
                i + 1 < size ? columns[own[i + 1]].all : none, pairs[p]);
          add(twos, pairs[0], pairs[1], quads[q]);
        }
        add(fours, quads[0], quads[1], carry);
        for (size_t p = kLowPlanes; p < count; ++p) planes[p].all ^= carry, carry &= ~planes[p].all;
        enough |= carry;
      }
      planes[0].all = ones, planes[1].all = twos, planes[2].all = fours;
      if (block == slot / kBlock) enough[slot % kBlock / 64] &= ~bit(slot);
      scratch.open.push(block, enough);
    }
  }

  // Finds the open slots with the greatest excess, and returns whether that is above 0.
  NDDKIT_WIDEST_VECTORS static bool select_best(Scratch& scratch) noexcept {
    const Sparse* from = &scratch.open;
    for (size_t p = scratch.planes; p--;) {
      scratch.better.size = 0;
      for (size_t at = 0; at < from->size; ++at) {
        const uint32_t block = from->places[at];
        scratch.better.push(block,
                            from->blocks[at].all & scratch.excess[block * scratch.planes + p].all);
      }
      if (scratch.better.size) std::swap(scratch.best, scratch.better), from = &scratch.best;
    }
    if (from == &scratch.open) std::swap(scratch.best, scratch.open);
    return from == &scratch.best;
  }

  // Leaves open only the slots that have, for each of the best, an own generator that it lacks.
  NDDKIT_WIDEST_VECTORS size_t close_by_best(uint32_t slot, Scratch& scratch) const noexcept {
    uint32_t* lacking = scratch.lacking.data();
    Sparse& open = scratch.open;
    size_t steps = 0;
    auto close = [&](size_t neighbour) __attribute__((always_inline)) {
      size_t size = 0;
      for (size_t w = 0; w < words_; ++w)
        for (uint64_t rest = row(slot)[w] & ~row(neighbour)[w]; rest; rest &= rest - 1)
          lacking[size++] = 64 * w + __builtin_ctzll(rest);
      const size_t blocks = std::exchange(open.size, 0);
      steps += 3 + words_ / 4 + (1 + blocks) * (4 + size) / 16;
      for (size_t at = 0; at < blocks; ++at) {
        const Block* columns = blocks_[open.places[at]].data();
        Vector some{};
        for (size_t i = 0; i < size; ++i) some |= columns[lacking[i]].all;
        open.push(open.places[at], open.blocks[at].all & some);
      }
    };
    for (size_t at = 0; at < scratch.best.size; ++at)
      each_in(scratch.best.places[at], scratch.best.blocks[at].all, close);
    return steps;
  }

  size_t generators_ = 0, words_ = 0;
  Vec<uint64_t> rows_;
  std::vector<uint32_t> sizes_;
  std::vector<Vec<Block>> blocks_;  // For each kBlock slots, the column of each generator.
};

}  // namespace nddkit

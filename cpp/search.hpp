// Finds a member in a part, or shows that there is none, by Lenstra's method.
#pragma once

#include <optional>

#include "reduction.hpp"

namespace nddkit {

// Affine forms, as rows (b, a), that give the coordinates of a part from those of the piece.
// Coordinate 0 is the form 1.
using Forms = std::vector<Row>;

template <class Int>
void follow(Forms& forms, const Shear<Int>& shear) {
  const Big factor = to_big(shear.factor);
  for (size_t i = 0; i < forms[0].size(); ++i)
    subtract(forms[shear.target][i], factor, forms[shear.source][i]);
}

// Takes a point back to the coordinates from before some shears.
template <class Int>
void undo(const std::vector<Shear<Int>>& shears, Row& point) {
  for (auto shear = shears.rbegin(); shear != shears.rend(); ++shear)
    subtract(point[shear->target], -to_big(shear->factor), point[shear->source]);
}

class Search {
 public:
  // A vertex's entries: a multiple of (1, y, gain), and just that if there are no reals.
  using Found = std::optional<Row>;

  // `splits` collects forms f such that "f ≤ 0 or f ≥ 1", for all of them, leaves nothing of a part
  // in which the search fails.
  Search(Meter& meter, uint64_t noise, Forms* splits = nullptr)
      : meter_(meter), noise_(noise), splits_(splits) {}

  // From now on a member counts only if its gain is positive. Over the reals, "at least 1" would
  // miss some.
  void be_strict() { is_strict_ = true; }

  // Returns a member, if there is one; as a rule one of high gain. Without `splits`, the forms are
  // empty.
  template <class Int>
  Found in(Part<Int> part, Forms forms) {
    if (!part.size) return std::nullopt;
    meter_(kOverhead + part.entries.size() * part.effort() / 4);
    const size_t best = best_vertex(part);
    if (is_strict_ && !sign(part.gain(best))) return std::nullopt;
    if (const auto whole = whole_vertex(part, best)) {
      Row point;
      for (size_t i = 0; i < part.width(); ++i) point.push_back(to_big(part.vertex(*whole)[i]));
      return point;
    }
    if constexpr (std::is_same_v<Int, Big>) {
      const std::vector<Shear<Big>> shears = centre(part, best);
      for (size_t at = 0; splits_ && at < shears.size(); ++at) follow(forms, shears[at]);
      Found found = part.longest() <= Ray::kWordBits
                        ? in(part.template as<Small>(), std::move(forms))
                        : reduced(std::move(part), best, std::move(forms));
      if (found) undo(shears, *found);
      return found;
    } else {
      return reduced(std::move(part), best, std::move(forms));
    }
  }

  // The integer values of each coordinate on a part.
  template <class Int>
  struct Ranges {
    std::vector<Int> lows, counts;
    size_t thinnest = 1, bits = 0;

    explicit Ranges(const Part<Int>& part) : lows(part.dimension + 1), counts(part.dimension + 1) {
      for (size_t i = 1; i <= part.integers(); ++i) {
        const Int *low = part.vertex(0), *high = low;
        for (size_t v = 1; v < part.size; ++v) {
          const Int* y = part.vertex(v);
          if (is_below(y[i], y[0], low[i], low[0])) low = y;
          if (is_below(high[i], high[0], y[i], y[0])) high = y;
        }
        lows[i] = Int(0) - quotient(Int(Int(0) - low[i]), low[0]);
        counts[i] = quotient(high[i], high[0]) - lows[i] + 1;
        bits += length(counts[i]);
        if (counts[i] < counts[thinnest]) thinnest = i;
      }
    }
    const Int& fewest() const { return counts[thinnest]; }
  };

  // Changes to coordinates in which the part is thin, and returns its ranges there. The caller is
  // content with a coordinate that has fewer than `few` values.
  //
  // Floats only propose. A proposal is taken if the exact ranges are no worse, and the next is
  // asked for while they shrink by much, since one round cannot gain more than a float's precision.
  template <class Int>
  Ranges<Int> reduce(Part<Int>& part, size_t best, long few, std::vector<Shear<Int>>& shears) {
    Ranges<Int> ranges(part);
    for (bool again = part.integers() > 1; again && !(ranges.fewest() < few);) {
      Part<Int> next = part;
      const std::vector<Shear<Int>> moves = centre(next, best);
      std::vector<size_t> order(part.integers());
      std::iota(order.begin(), order.end(), 1);
      std::sort(order.begin(), order.end(), [&](size_t a, size_t b) {
        return ranges.counts[a] < ranges.counts[b] ||
               (ranges.counts[a] == ranges.counts[b] && a < b);
      });
      const std::vector<Shear<Int>> turns = proposed(next, std::move(order), noise_, meter_);
      if (turns.empty()) break;
      meter_((turns.size() / 8 + part.dimension / 2) * part.size * part.effort());
      for (const Shear<Int>& shear : turns) next.apply(shear);
      Ranges<Int> found(next);
      const bool is_thinner = !(ranges.fewest() < found.fewest());
      if (found.bits > ranges.bits + is_thinner * part.integers()) break;
      again = found.bits + kMuch < ranges.bits;
      part = std::move(next), ranges = std::move(found);
      shears.reserve(shears.size() + moves.size() + turns.size());
      shears.insert(shears.end(), moves.begin(), moves.end());
      shears.insert(shears.end(), turns.begin(), turns.end());
    }
    return ranges;
  }

 private:
  static constexpr size_t kOverhead = 48, kMuch = 14;

  template <class Int>
  static bool is_better(const Part<Int>& part, size_t a, size_t b) {
    return is_below(part.gain(b), part.vertex(b)[0], part.gain(a), part.vertex(a)[0]);
  }

  template <class Int>
  static size_t best_vertex(const Part<Int>& part) {
    size_t best = 0;
    for (size_t v = 1; v < part.size; ++v)
      if (is_better(part, v, best)) best = v;
    return best;
  }

  // The best vertex that is a member, if it has half the gain of the best vertex of all.
  template <class Int>
  static std::optional<size_t> whole_vertex(const Part<Int>& part, size_t best) {
    std::optional<size_t> whole;
    for (size_t v = 0; v < part.size; ++v)
      if (part.is_whole(v) && (!whole || is_better(part, v, *whole))) whole = v;
    if (whole && part.reals) {
      const Int half = part.gain(best) - quotient(part.gain(best), Int(2));
      const bool is_low =
          is_below(part.gain(*whole), part.vertex(*whole)[0], half, part.vertex(best)[0]);
      return is_low ? std::nullopt : whole;
    }
    const Int most = quotient(part.gain(best), part.vertex(best)[0]);
    return whole && !(part.gain(*whole) < most - part.gain(*whole)) ? whole : std::nullopt;
  }

  // Moves a vertex into the unit cube, after which long constants are gone from a small part.
  template <class Int>
  static std::vector<Shear<Int>> centre(Part<Int>& part, size_t v) {
    std::vector<Shear<Int>> shears;
    shears.reserve(part.dimension);
    for (size_t i = 1; i <= part.dimension; ++i)
      if (Int offset = quotient(part.vertex(v)[i], part.vertex(v)[0]); sign(offset))
        part.apply(shears.emplace_back(Shear<Int>{i, 0, std::move(offset)}));
    return shears;
  }

  // Reduces a part and slices it. When a word overflows, all is still in order to go on in GMP's.
  template <class Int>
  Found reduced(Part<Int> part, size_t best, Forms forms) {
    std::vector<Shear<Int>> shears;
    std::optional<Ranges<Int>> ranges;
    try {
      ranges = reduce(part, best, 2, shears);
    } catch (const Overflow&) {
    }
    for (size_t at = 0; splits_ && at < shears.size(); ++at) follow(forms, shears[at]);
    Found found = ranges ? sliced(part, best, *ranges, forms)
                         : reduced(part.template as<Big>(), best, std::move(forms));
    if (found) undo(shears, *found);
    return found;
  }

  // Tries each value of the thinnest coordinate, from that of the best vertex outwards.
  template <class Int>
  Found sliced(const Part<Int>& part, size_t best, const Ranges<Int>& ranges, Forms forms) {
    const size_t axis = ranges.thinnest;
    const Int &low = ranges.lows[axis], &count = ranges.fewest();
    Row form;
    if (splits_) {
      form = std::move(forms[axis]);
      forms.erase(forms.begin() + axis);
      split(form, to_big(low) - 1);
    }
    if (!sign(count)) return std::nullopt;
    const Int* y = part.vertex(best);
    const Int floor = quotient(y[axis], y[0]);
    Int up = floor < low ? Int(0) : Int(floor - low + 1), down = up - 1;
    bool upwards = is_below(Int(1), Int(2), remainder(y[axis], y[0]), y[0]);
    for (; up < count || sign(down) >= 0; upwards = !upwards) {
      if (upwards ? !(up < count) : sign(down) < 0) continue;
      Int& next = upwards ? up : down;
      const Int value = low + next;
      next = next + (upwards ? 1 : -1);
      if (splits_) split(form, to_big(value));
      if (Found found = in_slice(part, axis, value, forms)) {
        found->insert(found->begin() + axis, Big(to_big(value) * found->front()));
        return found;
      }
    }
    return std::nullopt;
  }

  template <class Int>
  Found in_slice(const Part<Int>& part, size_t axis, const Int& value, const Forms& forms) {
    std::optional<Part<Int>> slice;
    try {
      slice = part.slice(axis, value, meter_);
    } catch (const Overflow&) {
    }
    return slice ? in(std::move(*slice), forms)
                 : in(part.template as<Big>().slice(axis, to_big(value), meter_), forms);
  }

  void split(const Row& form, const Big& value) { splits_->emplace_back(form)[0] -= value; }

  Meter& meter_;
  Noise noise_;
  Forms* splits_;
  bool is_strict_ = false;
};

}  // namespace nddkit

// A part of a relaxation, known by its vertices, and its cut by a hyperplane.
#pragma once

#include "incidence.hpp"
#include "ray.hpp"
#include "threads.hpp"

namespace nddkit {

// The change of coordinates y[target] -= factor·y[source], which keeps the integer points.
// Coordinate 0 is the denominator, so with that source it is a translation.
template <class Int>
struct Shear {
  size_t target, source;
  Int factor;
};

inline int sign(Small value) { return (value.word > 0) - (value.word < 0); }
inline int sign(const Big& value) { return sgn(value); }
inline size_t length(Small value) {
  const uint64_t size = value.word < 0 ? -uint64_t(value.word) : value.word;
  return size ? 64 - __builtin_clzll(size) : 0;
}

// Whether a/b < c/d, for positive b and d.
inline bool is_below(Small a, Small b, Small c, Small d) {
  return __int128(a.word) * d.word < __int128(c.word) * b.word;
}
inline bool is_below(const Big& a, const Big& b, const Big& c, const Big& d) {
  return a * d < c * b;
}

// value -= factor·other
inline void subtract(Small& value, Small factor, Small other) { value = value - factor * other; }
inline void subtract(Big& value, const Big& factor, const Big& other) {
  mpz_submul(value.get_mpz_t(), factor.get_mpz_t(), other.get_mpz_t());
}

// Divides a vector that is not zero by the greatest common divisor of its entries.
inline void make_primitive(Big* entries, size_t width) {
  Big common;
  for (size_t i = 0; i < width && common != 1; ++i)
    mpz_gcd(common.get_mpz_t(), common.get_mpz_t(), entries[i].get_mpz_t());
  for (size_t i = 0; i < width && common > 1; ++i)
    mpz_divexact(entries[i].get_mpz_t(), entries[i].get_mpz_t(), common.get_mpz_t());
}

// Writes the primitive vector along s·b - t·a, where s > 0 > t. Its first entry is positive.
inline void between(const Big& s, const Big* a, const Big& t, const Big* b, size_t width,
                    Big* out) {
  for (size_t i = 0; i < width; ++i) {
    out[i] = s * b[i];
    subtract(out[i], t, a[i]);
  }
  make_primitive(out, width);
}
inline void between(Small s, const Small* a, Small t, const Small* b, size_t width, Small* out) {
  auto entry = [&](size_t i) {
    return __int128(s.word) * b[i].word - __int128(t.word) * a[i].word;
  };
  // A common divisor of two entries mostly divides the others, and the division shows whether.
  unsigned __int128 common = divisor(entry(0), magnitude(entry(1)));
  for (size_t i = 0; i < width;) {
    const __int128 value = entry(i);
    const long low = value, by = common;
    const __int128 part =
        low == value && by > 0 && !(common >> 64) ? low / by : value / __int128(common);
    if (part * __int128(common) != value) {
      common = divisor(common, magnitude(value));
      i = 0;
    } else if ((out[i++].word = part) != part) {
      throw Overflow();
    }
  }
}

// A polytope in `dimension` coordinates, not necessarily of full dimension. The last `reals` of
// them need not be integers in a member, and are only ever translated.
//
// A vertex is the primitive vector along (1, y, gain). The gain is the value of an affine function
// with integer coefficients, which a search wants high. Beside each vertex is the set of the
// inequalities that are tight at it, as bits; any inequalities that define the polytope will do.
// Until a relaxation is truncated it also has rays, which have the denominator 0.
template <class Int>
struct Part {
  using Edges = std::vector<std::pair<uint32_t, uint32_t>>;

  size_t dimension = 0, words = 0, size = 0;
  std::vector<Int> entries;
  std::vector<uint64_t> bits;
  size_t reals = 0;

  size_t width() const { return dimension + 2; }
  size_t integers() const { return dimension - reals; }
  Int* vertex(size_t v) { return &entries[v * width()]; }
  const Int* vertex(size_t v) const { return &entries[v * width()]; }
  const Int& gain(size_t v) const { return vertex(v)[dimension + 1]; }
  const uint64_t* tight(size_t v) const { return &bits[v * words]; }

  // Whether a vertex is a member.
  bool is_whole(size_t v) const {
    const Int* y = vertex(v);
    if (!reals || y[0] == 1) return y[0] == 1;
    auto is_multiple = [&](const Int& entry) { return !sign(remainder(entry, y[0])); };
    return std::all_of(y + 1, y + 1 + integers(), is_multiple);
  }

  // The steps of one product of two entries.
  size_t effort() const {
    if constexpr (std::is_same_v<Int, Small>) return 1;
    const size_t limbs = longest() / 64;
    return 12 + limbs + limbs * std::min<size_t>(limbs, 64) / 8;
  }

  size_t longest() const {
    size_t most = 0;
    for (const Int& entry : entries) most = std::max(most, length(entry));
    return most;
  }

  // The same part in other integers. Throws Overflow if it does not fit.
  template <class Other>
  Part<Other> as() const {
    Part<Other> other{dimension, words, size, {}, bits, reals};
    other.entries.reserve(entries.size());
    for (const Int& entry : entries) other.entries.emplace_back(to_big(entry));
    return other;
  }

  void apply(const Shear<Int>& shear) {
    for (Int *y = entries.data(), *end = y + entries.size(); y != end; y += width())
      subtract(y[shear.target], shear.factor, y[shear.source]);
  }

  // The edges from a vertex of positive height to one of negative height.
  //
  // The ends of an edge share dimension - 1 tight inequalities at least. If one of them has just
  // one more, those are independent and the count decides. Otherwise two vertices are the ends of
  // an edge unless a third is tight wherever both are.
  Edges crossing(const std::vector<Int>& heights, Meter& meter) const {
    std::vector<uint32_t> below, near;
    below.reserve(size);
    for (size_t v = 0; v < size; ++v)
      if (sign(heights[v]) < 0) below.push_back(v);
    const size_t above = std::count_if(heights.begin(), heights.end(),
                                       [](const Int& height) { return sign(height) > 0; });
    if (above * below.size() > kManyPairs * size && size * words < kMostWords)
      return crossing_by_columns(heights, above < below.size() ? 1 : -1, meter);
    Edges edges;
    edges.reserve(std::min(below.size(), size - below.size()) * dimension);
    for (size_t a = 0; a < size && !below.empty(); ++a) {
      if (sign(heights[a]) <= 0) continue;
      const bool is_simple = shared(a, a) == dimension;
      meter(1 + below.size() * words / (is_simple ? 8 : 4));
      if (is_simple && words == 1) {
        const uint64_t own = bits[a], *all = bits.data();
        for (uint32_t b : below)
          if (const uint64_t lost = own & ~all[b]; !(lost & (lost - 1))) edges.emplace_back(a, b);
        continue;
      }
      near.clear();
      for (uint32_t b : below) {
        if (shared(a, b) + 1 < dimension) continue;
        if (!is_simple && shared(b, b) != dimension) {
          for (size_t c = 0, end = near.empty() ? size : 0; c < end; ++c)
            if (c != a && shared(a, c) + 1 >= dimension) near.push_back(c);
          meter(1 + near.size() * words / 4);
          auto is_third = [&](uint32_t c) { return holds(c, a, b) && c != b; };
          if (std::any_of(near.begin(), near.end(), is_third)) continue;
        }
        edges.emplace_back(a, b);
      }
      if (!near.empty()) meter(size * words / 4);
    }
    return edges;
  }

  // The part of height at least 0, for an affine height that is given at the vertices. It becomes
  // the inequality number `bit`, and the gain if `as_gain`.
  Part above(const std::vector<Int>& heights, size_t bit, bool as_gain, Meter& meter) const {
    Part part = cut(heights, true, meter);
    for (size_t v = 0, kept = 0; kept < part.size; ++v) {
      if (v < size && sign(heights[v]) < 0) continue;
      if (v >= size || !sign(heights[v])) part.bits[kept * words + bit / 64] |= 1ull << bit % 64;
      if (v < size && as_gain) part.vertex(kept)[dimension + 1] = heights[v];
      ++kept;
    }
    return part;
  }

  // The part on which one coordinate has a value, in the other coordinates.
  Part slice(size_t axis, const Int& value, Meter& meter) const {
    std::vector<Int> heights(size);
    for (size_t v = 0; v < size; ++v) subtract(heights[v] = vertex(v)[axis], value, vertex(v)[0]);
    Part part = cut(heights, false, meter);
    auto kept = part.entries.begin();
    for (size_t v = 0; v < part.size; ++v)
      for (size_t i = 0; i < width(); ++i)
        if (i != axis) std::swap(*kept++, part.vertex(v)[i]);
    part.entries.erase(kept, part.entries.end());
    --part.dimension;
    return part;
  }

 private:
  // A table by columns pays from so many pairs for each vertex on. A larger one than the second
  // number would call checkpoint() for its memory, which a task of a thread must not.
  static constexpr size_t kManyPairs = 64, kMostWords = 100'000;

  // The same edges, as the neighbours that the vertices of one sign have on the other side.
  Edges crossing_by_columns(const std::vector<Int>& heights, int own, Meter& meter) const {
    Incidence table;
    Incidence::Slots others(size);
    for (size_t bit = 0; bit < 64 * words; ++bit) table.add_generator();
    for (size_t v = 0; v < size; ++v, meter(4 + dimension / 2)) {
      table.add_slot();
      for (size_t w = 0; w < words; ++w)
        for (uint64_t rest = tight(v)[w]; rest; rest &= rest - 1)
          table.put(v, 64 * w + __builtin_ctzll(rest));
      if (sign(heights[v]) == -own) others.put(v);
    }
    Edges edges;
    Incidence::Scratch scratch;
    for (uint32_t v = 0; v < size; ++v) {
      if (sign(heights[v]) != own) continue;
      meter(table.effort() + table.find_neighbours(v, dimension - 1, others, scratch));
      for (uint32_t other : scratch.neighbours)
        edges.push_back(own > 0 ? std::pair(v, other) : std::pair(other, v));
    }
    std::sort(edges.begin(), edges.end());
    return edges;
  }

  size_t shared(size_t a, size_t b) const {
    size_t count = 0;
    for (size_t w = 0; w < words; ++w) count += population(tight(a)[w] & tight(b)[w]);
    return count;
  }

  bool holds(size_t third, size_t a, size_t b) const {
    for (size_t w = 0; w < words; ++w)
      if (tight(a)[w] & tight(b)[w] & ~tight(third)[w]) return false;
    return true;
  }

  // One step of the double description method: the vertices that stay, in their order, and then a
  // new one on each edge that crosses the height 0.
  Part cut(const std::vector<Int>& heights, bool keep_above, Meter& meter) const {
    const Edges edges = crossing(heights, meter);
    auto stays = [&](const Int& height) { return keep_above ? sign(height) >= 0 : !sign(height); };
    const size_t count = edges.size() + std::count_if(heights.begin(), heights.end(), stays);
    Part part{dimension,
              words,
              0,
              std::vector<Int>(count * width()),
              std::vector<uint64_t>(count * words),
              reals};
    for (size_t v = 0; v < size; ++v) {
      if (!stays(heights[v])) continue;
      std::copy_n(vertex(v), width(), part.vertex(part.size));
      std::copy_n(tight(v), words, &part.bits[part.size++ * words]);
    }
    const size_t each = (12 + 2 * width()) * (edges.empty() ? 0 : effort());
    for (const auto& [a, b] : edges) {
      meter(each);
      between(heights[a], vertex(a), heights[b], vertex(b), width(), part.vertex(part.size));
      for (size_t w = 0; w < words; ++w)
        part.bits[part.size * words + w] = tight(a)[w] & tight(b)[w];
      ++part.size;
    }
    return part;
  }
};

}  // namespace nddkit

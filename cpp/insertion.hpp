// Which of some generators to insert into a cone, and in what order.
#pragma once

#include <random>

#include "budget.hpp"
#include "ray.hpp"

namespace nddkit {

// Of the vectors that differ in one entry only, keeps the two ends: the others lie between them.
inline void drop_between(std::vector<Ray>& rays, size_t axis, Pulse& pulse) {
  auto along = [&](const Ray& a, const Ray& b) { return a.words()[axis] < b.words()[axis]; };
  const auto [low, high] = std::minmax_element(rays.begin(), rays.end(), along);
  if (high->words()[axis] - low->words()[axis] < 2) return;
  auto across = [&](const Ray& a, const Ray& b) {
    const Ray::Words &x = a.words(), &y = b.words();
    for (size_t i = 0; i < x.size(); ++i)
      if (i != axis && x[i] != y[i]) return x[i] < y[i] ? -1 : 1;
    return 0;
  };
  std::sort(rays.begin(), rays.end(), [&](const Ray& a, const Ray& b) {
    pulse();
    const int order = across(a, b);
    return order ? order < 0 : along(a, b);
  });
  std::vector<Ray> ends;
  for (size_t begin = 0, end; begin < rays.size(); begin = end) {
    for (end = begin + 1; end < rays.size() && !across(rays[begin], rays[end]);) ++end;
    ends.push_back(std::move(rays[begin]));
    if (end - begin > 1) ends.push_back(std::move(rays[end - 1]));
  }
  rays.swap(ends);
}

// Of sorted vectors, drops each that is the midpoint of one shortly before it and of another.
// The hash is linear, so that of the other one takes a subtraction.
inline void drop_midpoints(std::vector<Ray>& rays, Pulse& pulse) {
  constexpr size_t kWindow = 2048;
  const size_t width = rays[0].size();
  std::mt19937_64 random;
  std::vector<uint64_t> weights(width), hashes;
  for (uint64_t& weight : weights) weight = random();
  const size_t shift = 61 - Ray::length(rays.size());
  Vec<uint32_t> table(size_t{1} << (64 - shift), 0);  // A collision only keeps a vector.
  for (const Ray& ray : rays) {
    hashes.push_back(std::inner_product(weights.begin(), weights.end(), ray.words().begin(), 0ull));
    table[hashes.back() >> shift] = hashes.size() - 1;
  }
  auto is_midpoint = [&](size_t at) {
    for (size_t before = at; before-- && at - before <= kWindow;) {
      const uint64_t hash = 2 * hashes[at] - hashes[before];
      const size_t after = table[hash >> shift];
      if (hashes[after] != hash || after <= at) continue;
      const Ray::Words &x = rays[before].words(), &y = rays[at].words(), &z = rays[after].words();
      size_t i = 0;
      while (i < width && x[i] - y[i] == y[i] - z[i]) ++i;
      if (i == width) return pulse(2 + (at - before) / 4), true;
    }
    return pulse(2 + std::min(at, kWindow) / 4), false;
  };
  std::vector<Ray> kept;
  for (size_t at = 0; at < rays.size(); ++at)
    if (!is_midpoint(at)) kept.push_back(rays[at]);
  rays.swap(kept);
}

// Whether there are enough vectors to be worth a closer look, and all in machine words.
inline bool are_many_and_small(const std::vector<Ray>& rays) {
  constexpr size_t kFew = 32;
  return rays.size() > kFew &&
         std::all_of(rays.begin(), rays.end(), [](const Ray& ray) { return ray.is_small(); });
}

// Returns some of the vectors, sorted, that span the same cone.
inline std::vector<Ray> thinned(std::vector<Ray> rays, Pulse& pulse) {
  constexpr size_t kShortBits = 8;  // Among longer vectors a midpoint is rare.
  size_t bits = 0;
  for (const Ray& ray : rays) bits = std::max(bits, ray.bits());
  for (size_t axis = 0; are_many_and_small(rays) && axis < rays[0].size(); ++axis)
    drop_between(rays, axis, pulse);
  std::sort(rays.begin(), rays.end(), [&](const Ray& a, const Ray& b) { return pulse(), a < b; });
  if (1 < bits && bits <= kShortBits && are_many_and_small(rays)) drop_midpoints(rays, pulse);
  return rays;
}

// Returns the coordinates, led by those in which the fewest vectors differ from the commonest
// value. One in which more than a vector in kRare does keeps its place among the others.
inline std::vector<size_t> by_constancy(const std::vector<Ray>& rays, Pulse& pulse) {
  constexpr size_t kRare = 5;
  const size_t width = rays[0].size();
  std::vector<size_t> order(width), differing(width);
  std::iota(order.begin(), order.end(), 0);
  for (size_t axis = 0; axis < width; ++axis, pulse(rays.size())) {
    int64_t commonest = 0, lead = 0;  // Boyer and Moore's vote finds it if it has a majority.
    for (const Ray& ray : rays) {
      if (!lead) commonest = ray.words()[axis];
      lead += ray.words()[axis] == commonest ? 1 : -1;
    }
    for (const Ray& ray : rays) differing[axis] += ray.words()[axis] != commonest;
    differing[axis] = std::min(differing[axis], rays.size() / kRare);
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](size_t a, size_t b) { return differing[a] < differing[b]; });
  return order;
}

// Returns vectors that span the same cone, in a lexicographic order. That keeps the cones on the
// way small, the more so if the coordinates that are nearly constant decide first.
inline std::vector<Ray> insertion_order(std::vector<Ray> rays, Pulse& pulse) {
  rays = thinned(std::move(rays), pulse);
  if (!are_many_and_small(rays)) return rays;
  const std::vector<size_t> order = by_constancy(rays, pulse);
  if (std::is_sorted(order.begin(), order.end())) return rays;
  std::sort(rays.begin(), rays.end(), [&](const Ray& a, const Ray& b) {
    pulse();
    for (size_t i : order)
      if (a.words()[i] != b.words()[i]) return a.words()[i] < b.words()[i];
    return false;
  });
  return rays;
}

}  // namespace nddkit

// The facets of listed generators from the outside; docs/mathematics.md explains the method.
#pragma once

#include "cone.hpp"
#include "separation.hpp"

namespace nddkit {

// Takes in one coordinate at a time. After each stage `outer_` is the *shadow*, the cone of the
// generators cut short after that coordinate. It is kept by duality: what `Cone` calls generators
// are its facets, and what it calls facets are its extreme rays.
//
// Whenever a checkpoint throws, run() goes on from there.
class Outside {
 public:
  using Rays = std::vector<Ray>;
  using Description = std::pair<Rays, Rays>;

  Outside(size_t width, size_t threads, Rays generators) : width_(width), outer_(width, threads) {
    for (const Ray& generator : generators) outer_.check(generator);
    generators = thinned(std::move(generators), pulse_);
    order_ = by_small_shadows(generators);
    for (const Ray& generator : generators) generators_.push_back(generator.permuted(order_));
    std::sort(generators_.begin(), generators_.end());
  }

  // The rays and lines, and then the facets and equalities, with a line as two opposite vectors.
  std::pair<Description, Description> run() {
    for (; stage_ <= width_; ++stage_, is_begun_ = false) {
      if (!is_begun_) begin_stage();
      // The newest ray comes first, which leaves fewer rays on the way than the oldest does.
      for (; ray_ || (ray_ = outer_.newest_unseen()); ray_.reset()) {
        const Ray ray = ray_->resized(stage_);
        const Rays& members = shadow_->generators();
        pulse_(20 + 2 * stage_);
        if (!std::binary_search(members.begin(), members.end(), ray)) cut_off(ray);
      }
    }
    return {restored(outer_.constraints()), restored(outer_.generators())};
  }

  size_t rays() const { return outer_.count(); }

 private:
  // Orders the coordinates greedily, so that each stage tells the fewest generators apart. They are
  // counted by a hash, which is a little short now and then.
  std::vector<size_t> by_small_shadows(const Rays& generators) {
    std::vector<size_t> order(width_);
    std::iota(order.begin(), order.end(), 0);
    if (!are_many_and_small(generators)) return order;
    const size_t count = generators.size(), bits = Ray::length(count) + 6;
    Vec<uint64_t> entries(width_ * count), hashes(count, 1), seen(size_t{1} << (bits - 6));
    for (size_t at = 0; at < count; ++at)
      for (size_t i = 0; i < width_; ++i) entries[i * count + at] = generators[at].words()[i];
    auto extended = [&](size_t at, size_t axis) {
      const uint64_t hash = (hashes[at] + entries[axis * count + at]) * 0x9e3779b97f4a7c15;
      return hash ^ hash >> 29;
    };
    for (auto next = order.begin(); next != order.end(); ++next) {
      std::pair fewest(count + 1, next);
      for (auto other = next; other != order.end(); ++other, pulse_(count / 3)) {
        std::fill(seen.begin(), seen.end(), 0);
        size_t distinct = 0;
        for (size_t at = 0; at < count; ++at) {
          const uint64_t place = extended(at, *other) * 0xbf58476d1ce4e5b9 >> (64 - bits);
          distinct += ~seen[place / 64] >> place % 64 & 1;
          seen[place / 64] |= uint64_t{1} << place % 64;
        }
        fewest = std::min(fewest, std::pair(distinct, other));
      }
      std::rotate(next, fewest.second, fewest.second + 1);
      for (size_t at = 0; at < count; ++at) hashes[at] = extended(at, *next);
    }
    return order;
  }

  // The new coordinate may be a function of those before. Each line that the new shadow lacks, such
  // as the new axis, is cut down to a ray.
  void begin_stage() {
    Rays shadow;
    for (const Ray& generator : generators_) {
      pulse_(8 + stage_ / 2);
      Ray part = generator.resized(stage_);
      if (shadow.empty() || !(part == shadow.back())) shadow.push_back(std::move(part));
    }
    if (!std::is_sorted(shadow.begin(), shadow.end())) std::sort(shadow.begin(), shadow.end());
    shadow_ = Separator(std::move(shadow), stage_, pulse_);
    const Rays& equalities = shadow_->equalities();
    const Ray axis = Ray::unit(stage_, stage_ - 1);
    if (!equalities.empty() && side(equalities.back(), axis)) {
      outer_.add(equalities.back().resized(width_));
      outer_.add(-equalities.back().resized(width_));
    }
    for (bool is_cut = true; is_cut;) {
      const Rays lines = outer_.equalities();
      is_cut = std::any_of(lines.begin(), lines.end(), [&](const Ray& line) {
        const Ray part = line.resized(stage_);  // Later coordinates are lines of their own.
        return part.bits() && (cut_off(part) || cut_off(-part));
      });
    }
    outer_.forget_seen();
    is_begun_ = true;
  }

  bool cut_off(const Ray& ray) {
    const auto facet = shadow_->facet(ray, pulse_);
    if (facet) outer_.add(facet->resized(width_));
    return facet.has_value();
  }

  Description restored(Description description) const {
    std::vector<size_t> inverse(width_);
    for (size_t i = 0; i < width_; ++i) inverse[order_[i]] = i;
    for (Rays* rays : {&description.first, &description.second})
      for (Ray& ray : *rays) ray = ray.permuted(inverse);
    return description;
  }

  size_t width_, stage_ = 1;
  bool is_begun_ = false;
  std::vector<size_t> order_;
  Rays generators_;
  std::optional<Separator> shadow_;
  std::optional<Ray> ray_;
  Cone outer_;
  Pulse pulse_;
};

}  // namespace nddkit

// A facet of a listed cone that cuts off a given vector; nddkit/polyhedra/separation.py explains
// it.
#pragma once

#include <optional>

#include "budget.hpp"
#include "ray.hpp"
#include "vectors.hpp"

namespace nddkit {

class Separator {
 public:
  using Rays = std::vector<Ray>;

  Separator(Rays generators, size_t width, Pulse& pulse)
      : width_(width), generators_(std::move(generators)) {
    Row centre(width);
    floats_.resize((generators_.size() + kBlock - 1) / kBlock * kBlock * width, 0);
    for (size_t at = 0; at < generators_.size(); ++at, pulse(2 * width)) {
      const Ray& generator = generators_[at];
      bits_ = std::max(bits_, generator.bits());
      for (size_t i = 0; i < width; ++i) {
        if (generator.is_small()) {
          centre[i] += generator.words()[i];
        } else {
          centre[i] += generator.bigs()[i];
        }
        floats_[(at / kBlock * width + i) * kBlock + at % kBlock] = generator.rough(i);
      }
    }
    span(pulse);
    centre_ = Ray(centre);
    // One corner moves inside, to where the corners add up to twice the centre.
    if (!centre_.bits()) return;  // The cone is all of its span.
    size_t moved = 0;
    while (!side(rows_[moved], centre_)) ++moved;
    for (Big& entry : centre) entry *= 2;
    for (size_t j = 0; j < corners_.size(); ++j) {
      const Row corner = corners_[j].row();
      for (size_t i = 0; i < width && j != moved; ++i) centre[i] -= corner[i];
    }
    if (side(rows_[moved], centre_) < 0) rows_[moved] = -rows_[moved];
    exchange(rows_, moved, corners_[moved] = Ray(std::move(centre)), pulse);
  }

  const Rays& generators() const { return generators_; }
  const Rays& equalities() const { return equalities_; }

  // A facet that a vector within the span violates, or nothing if the vector is in the cone.
  std::optional<Ray> facet(const Ray& target, Pulse& pulse) {
    if (!centre_.bits()) return std::nullopt;
    Rays rows = rows_;
    const size_t outer = leaving(rows, rows.size(), centre_, target, pulse);
    exchange(rows, outer, centre_, pulse);
    while (side(rows[outer], target) < 0) {
      const Ray* entering = violating(rows[outer], pulse);
      if (!entering) return rows[outer];
      const size_t own = leaving(rows, outer, *entering, target, pulse);
      if (own == rows.size()) break;  // The cone is all of its span.
      exchange(rows, own, *entering, pulse);
    }
    return std::nullopt;
  }

 private:
  static constexpr size_t kBlock = 64, kFloatBits = 24;
  // So many blocks are searched for a good generator, in strides of a prime, which reach them all.
  static constexpr size_t kSample = 16, kStride = 1000000007;

  // Finds corners that are a basis of the span, and for each a row that is zero on the others.
  void span(Pulse& pulse) {
    for (size_t i = 0; i < width_; ++i) {
      Ray row = Ray::unit(width_, i);
      for (size_t j = 0; j < corners_.size(); ++j) row = onto(corners_[j], row, rows_[j]);
      const Ray* corner = violating(-row, pulse);
      if (!corner && (corner = violating(row, pulse))) row = -row;
      if (!corner) {
        equalities_.push_back(std::move(row));
        continue;
      }
      corners_.push_back(*corner), rows_.push_back(std::move(row));
      exchange(rows_, rows_.size() - 1, *corner, pulse);
    }
  }

  // Makes a vector the corner of one row, which is positive on it, by tilting the others.
  void exchange(Rays& rows, size_t own, const Ray& corner, Pulse& pulse) const {
    for (size_t j = 0; j < rows.size(); ++j) {
      pulse(4 + rows[j].effort());
      if (j != own && side(rows[j], corner)) rows[j] = onto(corner, rows[j], rows[own]);
    }
  }

  // The ratio test. Ties are broken by the first corners, so that no basis comes twice.
  size_t leaving(const Rays& rows, size_t outer, const Ray& entering, const Ray& target,
                 Pulse& pulse) const {
    size_t best = rows.size();
    for (size_t j = 0; j < rows.size(); ++j) {
      pulse(4 + rows[j].effort() / 2);
      if (j == outer || side(rows[j], entering) <= 0) continue;
      int order = best == rows.size() ? -1 : side_onto(entering, rows[j], rows[best], target);
      for (size_t k = 0; !order; ++k) order = side_onto(entering, rows[j], rows[best], corners_[k]);
      if (order < 0) best = j;
    }
    return best;
  }

  // A generator on which a row is negative. Floats propose the lowest among some of them.
  const Ray* violating(const Ray& row, Pulse& pulse) {
    std::vector<float> rough(width_);
    for (size_t i = 0; i < width_; ++i) rough[i] = row.rough(i);
    const size_t blocks = floats_.size() / kBlock / width_;
    float least = 0;
    size_t lowest = 0, seen = 0;
    for (; seen < blocks && (least == 0 || seen < kSample); ++seen) {
      cursor_ = (cursor_ + kStride) % blocks;
      const size_t at = lowest_in(&floats_[cursor_ * kBlock * width_], rough.data(), width_, least);
      if (at < kBlock) lowest = cursor_ * kBlock + at;
    }
    pulse(width_ + seen * (2 + width_ / 2));
    if (least < 0 && lowest < generators_.size() && side(row, generators_[lowest]) < 0)
      return &generators_[lowest];
    if (row.bits() + bits_ + Ray::length(width_) <= kFloatBits) return nullptr;
    for (const Ray& generator : generators_) {
      pulse(1 + (row.effort() + generator.effort()) / 16);
      if (side(row, generator) < 0) return &generator;
    }
    return nullptr;
  }

  // Lowers `least` to the least product in a block and returns its place; else returns kBlock.
  NDDKIT_WIDEST_VECTORS static size_t lowest_in(const float* block, const float* row, size_t width,
                                                float& least) noexcept {
    float sums[kBlock] = {};
    for (size_t i = 0; i < width; ++i)
      for (size_t at = 0; at < kBlock; ++at) sums[at] += row[i] * block[i * kBlock + at];
    int lower = 0;
    for (size_t at = 0; at < kBlock; ++at) lower |= sums[at] < least;
    size_t lowest = kBlock;
    for (size_t at = 0; lower && at < kBlock; ++at)
      if (sums[at] < least) least = sums[lowest = at];
    return lowest;
  }

  size_t width_, bits_ = 0, cursor_ = 0;
  Rays generators_, corners_, rows_, equalities_;
  Ray centre_;
  Vec<float> floats_;  // In blocks of kBlock generators, coordinate by coordinate.
};

}  // namespace nddkit

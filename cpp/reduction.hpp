// Proposes coordinates in which a part is thin. This is the only place where slices use floats, and
// all that leaves it is a list of integer shears.
#pragma once

#include <cmath>
#include <limits>

#include "part.hpp"

namespace nddkit {

// Spoils floats at random, so that a test can show that no answer depends on them.
class Noise {
 public:
  explicit Noise(uint64_t seed) : state_(seed) {}

  void spoil(double& value) {
    using Limits = std::numeric_limits<double>;
    constexpr double kFactors[] = {Limits::quiet_NaN(), Limits::infinity(), 0, -1, 1e-9, 1e200, 3};
    if (!state_) return;
    state_ = state_ * 6364136223846793005u | 1;
    if (const size_t choice = state_ >> 60; choice < std::size(kFactors)) value *= kFactors[choice];
  }
  void spoil(mpf_class&) {}

 private:
  uint64_t state_;
};

inline void convert(Small from, double& to) { to = from.word; }
inline void convert(const Big& from, double& to) { to = from.get_d(); }
inline void convert(const Big& from, mpf_class& to) { to = from; }
inline void convert(double from, Small& to) { to = long(from); }
inline void convert(double from, Big& to) { to = from; }
inline void convert(const mpf_class& from, Big& to) { to = from; }

// The LLL algorithm on the integer coordinates of a part, under the norm "spread over the
// vertices". `Real` is double, or GMP's float where the squares would leave the range of a double.
template <class Int, class Real>
class Reduction {
 public:
  // `order` lists the coordinates, best the thin ones first.
  Reduction(const Part<Int>& part, std::vector<size_t> order, Noise& noise)
      : n_(part.integers()), order_(std::move(order)), mu_(n_ * n_), norms_(n_) {
    find_spread(part);
    for (Real& entry : mu_) noise.spoil(entry);
    orthogonalise();
  }

  // Appends the shears, and returns the number of exchanges and comparisons.
  size_t run(std::vector<Shear<Int>>& shears) {
    size_t steps = 0;
    for (size_t i = 1; i < n_ && steps < kPatience * n_ * n_; ++steps) {
      shorten(i, i - 1, shears);
      const Real ahead = norms_[i] + mu(i, i - 1) * mu(i, i - 1) * norms_[i - 1];
      if (ahead < kGain * norms_[i - 1]) {
        exchange(i, ahead);
        i = std::max<size_t>(i - 1, 1);
      } else {
        for (size_t j = i - 1; j--;) shorten(i, j, shears);
        ++i;
      }
    }
    return steps;
  }

 private:
  static constexpr size_t kPatience = 64;
  static constexpr double kGain = 0.9, kBlur = 0x1p-44, kThinnest = 0x1p-20, kNegligible = 0x1p-20;

  Real& mu(size_t i, size_t j) { return mu_[i * n_ + j]; }

  // Writes the covariances of the coordinates, times the number of vertices, into the lower half.
  void find_spread(const Part<Int>& part) {
    std::vector<Real> point(n_), sum(n_);
    Real scale;
    for (size_t v = 0; v < part.size; ++v) {
      convert(part.vertex(v)[0], scale);
      scale = 1 / scale;
      for (size_t i = 0; i < n_; ++i) {
        convert(part.vertex(v)[order_[i]], point[i]);
        sum[i] += point[i] *= scale;
        for (size_t j = 0; j <= i; ++j) mu(i, j) += point[i] * point[j];
      }
    }
    for (size_t i = 0; i < n_; ++i)
      for (size_t j = 0; j <= i; ++j) mu(i, j) -= sum[i] * sum[j] / double(part.size);
  }

  // Gram and Schmidt. Each coordinate is blurred by a little more than its rounding error, so that
  // a flat part has a norm too.
  void orthogonalise() {
    for (size_t i = 0; i < n_; ++i) {
      const Real blur = kBlur * mu(i, i) + kThinnest;
      norms_[i] = mu(i, i) + blur;
      for (size_t j = 0; j < i; ++j) {
        for (size_t l = 0; l < j; ++l) mu(i, j) -= mu(i, l) * norms_[l] * mu(j, l);
        mu(i, j) /= norms_[j];
        norms_[i] -= mu(i, j) * norms_[j] * mu(i, j);
      }
      if (norms_[i] < blur) norms_[i] = blur;
      if (norms_[i] < kThinnest) norms_[i] = kThinnest;
    }
  }

  // Takes the nearest multiple of the coordinate j from the coordinate i.
  void shorten(size_t i, size_t j, std::vector<Shear<Int>>& shears) {
    using std::abs, std::floor;
    constexpr double kLargest = std::is_same_v<Int, Small> ? 0x1p62 : 0x1p1000;
    if (!(abs(mu(i, j)) > 0.51 && mu(i, j) * norms_[j] * mu(i, j) > kNegligible * norms_[i]))
      return;
    if (std::is_same_v<Real, double> && abs(mu(i, j)) > kLargest) return;
    const Real times = floor(mu(i, j) + 0.5);
    shears.push_back({order_[i], order_[j], {}});
    convert(times, shears.back().factor);
    mu(i, j) -= times;
    for (size_t l = 0; l < j; ++l) mu(i, l) -= times * mu(j, l);
  }

  // Exchanges the coordinates i - 1 and i; the latter then has the norm `ahead`.
  void exchange(size_t i, const Real& ahead) {
    std::swap(order_[i], order_[i - 1]);
    for (size_t j = 0; j + 1 < i; ++j) std::swap(mu(i, j), mu(i - 1, j));
    const Real old = mu(i, i - 1), ratio = norms_[i - 1] / ahead;
    mu(i, i - 1) = old * ratio;
    norms_[i] *= ratio;
    norms_[i - 1] = ahead;
    for (size_t l = i + 1; l < n_; ++l) {
      const Real second = mu(l, i);
      mu(l, i) = mu(l, i - 1) - old * second;
      mu(l, i - 1) = second + mu(i, i - 1) * mu(l, i);
    }
  }

  size_t n_;
  std::vector<size_t> order_;
  std::vector<Real> mu_, norms_;
};

// Returns shears after which the part should be thinner. It should lie near the origin.
template <class Int>
std::vector<Shear<Int>> proposed(const Part<Int>& part, std::vector<size_t> order, Noise& noise,
                                 Meter& meter) {
  constexpr size_t kDoubleBits = 400, kSlowFloat = 64;
  const size_t n = part.integers(), spread = (part.size + n) * n * n / 16;
  std::vector<Shear<Int>> shears;
  shears.reserve(4 * n);
  if constexpr (std::is_same_v<Int, Big>) {
    if (part.longest() > kDoubleBits) {
      const size_t steps = Reduction<Int, mpf_class>(part, std::move(order), noise).run(shears);
      meter(kSlowFloat * (spread + steps * n / 2));
      return shears;
    }
  }
  meter(spread + Reduction<Int, double>(part, std::move(order), noise).run(shears) * n / 2);
  return shears;
}

}  // namespace nddkit

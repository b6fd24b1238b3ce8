// The facets of a cone, updated one generator at a time by the double description method.
#pragma once

#include <algorithm>
#include <utility>

#include "budget.hpp"
#include "integers.hpp"

namespace nddkit {

class Cone {
 public:
  // The cone {0}, on which every coordinate is zero.
  explicit Cone(size_t width) : width_(width) {
    for (size_t i = 0; i < width; ++i) {
      equalities_.push_back({Row(width), {}, false});
      equalities_.back().row[i] = 1;
    }
  }

  void add(const Row& generator) {
    if (count_ % 64 == 0)
      for (Constraint& facet : facets_) facet.touched.push_back(0);
    if (!leave_subspace(generator)) cut_facets(generator);
    ++count_;
  }

  // Up to `most` constraints not handed out before. An equality gives two, and comes first.
  std::vector<Row> unseen(size_t most) {
    std::vector<Row> rows;
    for (Constraint& equality : equalities_) {
      if (rows.size() >= most || std::exchange(equality.seen, true)) continue;
      rows.push_back(equality.row);
      rows.push_back(equality.row);
      for (Big& entry : rows.back()) entry = -entry;
    }
    if (!rows.empty()) return rows;
    for (Constraint& facet : facets_)
      if (rows.size() < most && !std::exchange(facet.seen, true)) rows.push_back(facet.row);
    return rows;
  }

  std::vector<Row> facets() const { return rows_of(facets_); }
  std::vector<Row> equalities() const { return rows_of(equalities_); }

 private:
  using Bits = std::vector<uint64_t>;
  struct Constraint {
    Row row;
    Bits touched;  // The generators on which the row is zero.
    bool seen;
  };

  static std::vector<Row> rows_of(const std::vector<Constraint>& constraints) {
    std::vector<Row> rows;
    for (const Constraint& constraint : constraints) rows.push_back(constraint.row);
    return rows;
  }

  Big dot(const Row& a, const Row& b) {
    Big sum;
    for (size_t i = 0; i < width_; ++i)
      mpz_addmul(sum.get_mpz_t(), a[i].get_mpz_t(), b[i].get_mpz_t());
    pulse_(width_ * effort(sum));
    return sum;
  }

  // The primitive row along s·a - t·b.
  Row combine(const Big& s, const Row& a, const Big& t, const Row& b) {
    Row row(width_);
    Big common;
    for (size_t i = 0; i < width_; ++i) {
      row[i] = s * a[i];
      mpz_submul(row[i].get_mpz_t(), t.get_mpz_t(), b[i].get_mpz_t());
      if (common != 1) common = gcd(common, row[i]);
      pulse_(16 * effort(row[i]));
    }
    if (common > 1)
      for (Big& entry : row) mpz_divexact(entry.get_mpz_t(), entry.get_mpz_t(), common.get_mpz_t());
    return row;
  }

  void touch(Bits& bits) const { bits[count_ / 64] |= uint64_t{1} << count_ % 64; }

  // A generator that breaks an equality turns it into a facet; the other rows tilt to touch it.
  bool leave_subspace(const Row& generator) {
    const auto broken = std::find_if(equalities_.begin(), equalities_.end(),
                                     [&](Constraint& c) { return dot(c.row, generator) != 0; });
    if (broken == equalities_.end()) return false;
    Row pivot = std::move(broken->row);
    equalities_.erase(broken);
    if (dot(pivot, generator) < 0)
      for (Big& entry : pivot) entry = -entry;
    const Big height = dot(pivot, generator);
    for (auto* group : {&equalities_, &facets_})
      for (Constraint& constraint : *group) {
        const Big value = dot(constraint.row, generator);
        if (value == 0) continue;
        constraint.row = combine(height, constraint.row, value, pivot);
        constraint.seen = false;
      }
    for (Constraint& facet : facets_) touch(facet.touched);
    Bits earlier(count_ / 64 + 1, ~uint64_t{0});
    earlier.back() = (uint64_t{1} << count_ % 64) - 1;
    facets_.push_back({std::move(pivot), std::move(earlier), false});
    return true;
  }

  // Each violated facet gives way to one new facet for each neighbour that holds strictly.
  void cut_facets(const Row& generator) {
    Row values;
    for (const Constraint& facet : facets_) values.push_back(dot(facet.row, generator));
    std::vector<Constraint> created;
    for (size_t bad = 0; bad < facets_.size(); ++bad) {
      if (values[bad] >= 0) continue;
      const std::vector<size_t> near = nearby(bad);
      for (size_t good : near) {
        if (values[good] <= 0) continue;
        Bits ridge = facets_[bad].touched;
        for (size_t w = 0; w < ridge.size(); ++w) ridge[w] &= facets_[good].touched[w];
        pulse_(near.size());
        auto also_holds = [&](size_t other) { return other != good && touches_all(other, ridge); };
        if (std::any_of(near.begin(), near.end(), also_holds)) continue;
        touch(ridge);
        Row row = combine(values[good], facets_[bad].row, values[bad], facets_[good].row);
        created.push_back({std::move(row), std::move(ridge), false});
      }
    }
    size_t kept = 0;
    for (size_t i = 0; i < facets_.size(); ++i) {
      if (values[i] == 0) touch(facets_[i].touched);
      if (values[i] >= 0) std::swap(facets_[kept++], facets_[i]);
    }
    facets_.resize(kept);
    std::move(created.begin(), created.end(), std::back_inserter(facets_));
  }

  // The other facets that share enough generators with this one to meet it in a ridge.
  std::vector<size_t> nearby(size_t facet) {
    const Bits& own = facets_[facet].touched;
    std::vector<size_t> found;
    for (size_t other = 0; other < facets_.size(); ++other) {
      size_t shared = 0;
      for (size_t w = 0; w < own.size(); ++w)
        if (uint64_t both = own[w] & facets_[other].touched[w])
          shared += __builtin_popcountll(both);
      if (other != facet && shared + 2 + equalities_.size() >= width_) found.push_back(other);
    }
    pulse_(facets_.size() * own.size());
    return found;
  }

  bool touches_all(size_t facet, const Bits& generators) const {
    for (size_t w = 0; w < generators.size(); ++w)
      if (generators[w] & ~facets_[facet].touched[w]) return false;
    return true;
  }

  size_t width_, count_ = 0;
  std::vector<Constraint> equalities_, facets_;
  Pulse pulse_;
};

}  // namespace nddkit

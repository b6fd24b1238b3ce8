// The facets of a cone, updated one generator at a time by the double description method.
#pragma once

#include <deque>
#include <stdexcept>

#include "incidence.hpp"
#include "insertion.hpp"
#include "threads.hpp"

namespace nddkit {

// The constraints are canonical at all times, as nddkit/polyhedra/duality.py defines it: the
// equalities are an echelon basis, and the facets are primitive and zero at its pivots.
//
// A checkpoint may throw at any time. The cone is then that of the generators before, with or
// without the one that was being added.
class Cone {
 public:
  using Rays = std::vector<Ray>;

  // The cone {0}, on which every coordinate is zero.
  Cone(size_t width, size_t threads) : width_(width), scratch_(std::max<size_t>(threads, 1)) {
    for (size_t i = 0; i < width; ++i) {
      Ray::Words unit(width, 0);
      unit[i] = 1;
      equalities_.push_back({Ray(std::move(unit)), false});
    }
  }

  void add(const Ray& generator) {
    check(generator);
    repair();
    if (!leave_subspace(generator) && !cut_facets(generator)) return;
    generators_.push_back(generator);
    is_torn_ = false;
    pulse_(std::exchange(owed_, 0));
    if (generators_.size() >= crowded_) drop_redundant();
  }

  void extend(Rays generators) {
    for (const Ray& generator : generators) check(generator);
    for (const Ray& generator : insertion_order(std::move(generators), pulse_)) add(generator);
  }

  // Up to `most` constraints not handed out before. An equality gives two, and comes first.
  Rays unseen(size_t most) {
    repair();
    Rays rows;
    for (Equality& equality : equalities_) {
      if (rows.size() >= most || std::exchange(equality.seen, true)) continue;
      rows.push_back(equality.row);
      rows.push_back(-equality.row);
    }
    if (!rows.empty()) return rows;
    for (; rows.size() < most && !waiting_.empty(); waiting_.pop_front())
      if (const auto [slot, serial] = waiting_.front(); serials_[slot] == serial)
        rows.push_back(facets_[slot]);
    return rows;
  }

  // At least the number of facets that unseen() has yet to hand out.
  size_t waiting() const { return waiting_.size(); }

  // The facets, sorted, and the equalities.
  std::pair<Rays, Rays> constraints() {
    repair();
    Rays facets, equalities;
    for (size_t slot = 0; slot < facets_.size(); ++slot, pulse_(width_))
      if (serials_[slot]) facets.push_back(facets_[slot]);
    std::sort(facets.begin(), facets.end(),
              [&](const Ray& a, const Ray& b) { return pulse_(), a < b; });
    for (const Equality& equality : equalities_) equalities.push_back(equality.row);
    return {std::move(facets), std::move(equalities)};
  }

  // One generator on each extreme ray, and generators that span the lines.
  std::pair<Rays, Rays> generators() {
    repair();
    drop_redundant();
    std::pair<Rays, Rays> found;
    for (size_t at = 0; at < generators_.size(); ++at)
      (incidence_.degree(at) == count() ? found.second : found.first).push_back(generators_[at]);
    return found;
  }

 private:
  struct Equality {
    Ray row;
    bool seen;
  };
  struct Created {
    Ray row;
    uint32_t good;
  };
  // Products of machine words are this many to a unit of Pulse.
  static constexpr size_t kProducts = 4;

  size_t count() const { return facets_.size() - free_.size(); }

  void check(const Ray& generator) const {
    if (generator.size() != width_) throw std::invalid_argument("a generator has the wrong width");
  }

  // Starts afresh if an update was left half done. Nearly all the work comes before that stage.
  void repair() {
    if (!is_torn_) return;
    Cone whole(width_, scratch_.size());
    for (const Ray& generator : generators_) whole.add(generator);
    *this = std::move(whole);
  }

  int side_of(const Ray& row, const Ray& generator) {
    pulse_(1 + (row.effort() + generator.effort()) / kProducts);
    return side(row, generator);
  }

  void set_facet(uint32_t slot, Ray row) {
    facets_[slot] = std::move(row);
    waiting_.emplace_back(slot, serials_[slot] = ++serial_);
  }

  uint32_t new_facet(Ray row) {
    if (free_.empty()) {
      free_.push_back(facets_.size());
      facets_.emplace_back();
      serials_.push_back(0);
      incidence_.add_slot();
    }
    const uint32_t slot = free_.back();
    free_.pop_back();
    set_facet(slot, std::move(row));
    return slot;
  }

  // A generator that breaks an equality turns it into a facet; the other rows tilt to touch it.
  // Taking the equality with the first pivot leaves the other pivots as they are.
  bool leave_subspace(const Ray& generator) {
    const auto broken = std::find_if(equalities_.begin(), equalities_.end(),
                                     [&](Equality& e) { return side_of(e.row, generator); });
    if (broken == equalities_.end()) return false;
    Ray pivot = side(broken->row, generator) > 0 ? broken->row : -broken->row;
    is_torn_ = true;
    equalities_.erase(broken);
    for (Equality& equality : equalities_)
      if (side_of(equality.row, generator))
        equality = {onto(generator, equality.row, pivot), false};
    incidence_.add_generator();
    for (size_t slot = 0; slot < facets_.size(); ++slot) {
      if (!serials_[slot]) continue;
      if (side_of(facets_[slot], generator)) set_facet(slot, onto(generator, facets_[slot], pivot));
      incidence_.flip(slot, generators_.size());
    }
    const uint32_t slot = new_facet(std::move(pivot));
    for (size_t earlier = 0; earlier < generators_.size(); ++earlier)
      incidence_.flip(slot, earlier);
    return true;
  }

  // Each violated facet gives way to one new facet for each neighbour that holds strictly.
  // Returns false if there is none, and so the generator is in the cone already.
  bool cut_facets(const Ray& generator) {
    std::vector<uint32_t> violated;
    size_t effort = generator.effort();
    signs_.resize(facets_.size());
    for (size_t slot = 0; slot < facets_.size(); ++slot) {
      signs_[slot] = serials_[slot] ? side_of(facets_[slot], generator) : 0;
      if (signs_[slot] >= 0) continue;
      violated.push_back(slot);
      effort = std::max(effort, facets_[slot].effort());
    }
    if (violated.empty()) return false;
    const size_t rank = width_ - equalities_.size(), ridge = std::max<size_t>(rank, 2) - 2;
    std::vector<std::vector<Created>> created(violated.size());
    effort = incidence_.effort() + 8 * effort;
    share(violated.size(), effort, scratch_.size(), pulse_,
          [&](size_t index, size_t worker, Meter& meter) {
            meter(effort);
            const uint32_t bad = violated[index];
            Incidence::Scratch& scratch = scratch_[worker].own;
            incidence_.find_neighbours(bad, ridge, signs_, scratch);
            for (uint32_t good : scratch.neighbours)
              created[index].push_back({onto(generator, facets_[bad], facets_[good]), good});
          });
    is_torn_ = true;
    incidence_.add_generator();
    for (size_t slot = 0; slot < signs_.size(); ++slot)
      if (serials_[slot] && !signs_[slot]) incidence_.flip(slot, generators_.size());
    for (size_t index = 0; index < violated.size(); ++index)
      replace(violated[index], std::move(created[index]));
    if (waiting_.size() > 4 * facets_.size()) {
      auto gone = [&](auto& entry) { return serials_[entry.first] != entry.second; };
      waiting_.erase(std::remove_if(waiting_.begin(), waiting_.end(), gone), waiting_.end());
    }
    return true;
  }

  void replace(uint32_t bad, std::vector<Created> created) {
    for (Created& facet : created) {
      owed_ += facet.row.size() + incidence_.words();
      const uint32_t slot = new_facet(std::move(facet.row));
      incidence_.meet(slot, bad, facet.good);
      incidence_.flip(slot, generators_.size());
    }
    incidence_.clear(bad);
    serials_[bad] = 0;
    free_.push_back(bad);
  }

  // A generator on all facets is on a line, and stays. Another is extreme unless its smallest face
  // holds a generator that is on more facets, but not on all. Of those on one ray, the first stays.
  void drop_redundant() {
    std::vector<size_t> degrees;
    for (size_t at = 0; at < generators_.size(); ++at, pulse_(1 + facets_.size() / 64))
      degrees.push_back(incidence_.degree(at));
    std::vector<uint32_t> kept;
    for (size_t at = 0; at < degrees.size(); ++at) {
      bool extreme = true;
      const Incidence::Bits face = incidence_.face(at, pulse_);
      for (size_t w = 0; w < face.size() && extreme; ++w)
        Incidence::each(&face[w], 1, [&](size_t bit) {
          const size_t other = 64 * w + bit;
          if (other < degrees.size() && degrees[other] < count())
            extreme &= degrees[other] == degrees[at] && other >= at;
        });
      if (extreme) kept.push_back(at);
    }
    if (kept.size() < generators_.size()) {
      incidence_ = incidence_.restricted(kept, pulse_);
      for (size_t at = 0; at < kept.size(); ++at) std::swap(generators_[at], generators_[kept[at]]);
      generators_.resize(kept.size());
    }
    crowded_ = (kept.size() * 3 / 2 / 64 + 1) * 64;
  }

  struct alignas(128) Worker {  // Apart in the cache.
    Incidence::Scratch own;
  };

  size_t width_, crowded_ = 64, owed_ = 0;
  bool is_torn_ = false;
  std::vector<Equality> equalities_;
  Rays generators_;
  Vec<Ray> facets_;
  std::vector<uint64_t> serials_;  // Tell apart the facets that one slot has held; 0 if it is free.
  uint64_t serial_ = 0;
  std::vector<uint32_t> free_;
  std::deque<std::pair<uint32_t, uint64_t>> waiting_;
  std::vector<int8_t> signs_;
  Incidence incidence_;
  std::vector<Worker> scratch_;
  Pulse pulse_;
};

}  // namespace nddkit

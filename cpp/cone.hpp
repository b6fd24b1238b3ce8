// The facets of a cone, updated one generator at a time by the double description method.
#pragma once

#include <deque>
#include <optional>
#include <random>
#include <stdexcept>
#include <variant>

#include "graph.hpp"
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
    for (size_t i = 0; i < width; ++i) equalities_.push_back({Ray::unit(width, i), false});
  }

  void add(const Ray& generator) {
    check(generator);
    repair();
    auto grows = [&](auto& incidence) {
      return leave_subspace(generator, incidence) || cut_facets(generator, incidence);
    };
    if (!std::visit(grows, incidence_)) return;
    generators_.push_back(generator);
    is_torn_ = false;
    pulse_(std::exchange(owed_, 0));
    if (generators_.size() >= crowded_) drop_redundant(true);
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
    handed_.clear();
    while (rows.size() < most && !waiting_.empty()) {
      // Facets that were made together would lead to the same generator, so the order is mixed.
      if (!rows.empty()) std::swap(waiting_.front(), waiting_[(mixer_() >> 8) % waiting_.size()]);
      if (const auto [slot, serial] = waiting_.front(); serials_[slot] == serial)
        rows.push_back(facets_[slot]), handed_.push_back(slot);
      waiting_.pop_front();
    }
    return rows;
  }

  // The latest facet that was not handed out before.
  std::optional<Ray> newest_unseen() {
    for (repair(); !waiting_.empty();) {
      const auto [slot, serial] = waiting_.back();
      waiting_.pop_back();
      if (serials_[slot] == serial) return handed_ = {slot}, facets_[slot];
    }
    return std::nullopt;
  }

  // Has every facet handed out once more.
  void forget_seen() {
    repair();
    waiting_.clear();
    for (size_t slot = 0; slot < facets_.size(); ++slot)
      if (serials_[slot]) waiting_.emplace_back(slot, serials_[slot]);
  }

  void check(const Ray& generator) const {
    if (generator.size() != width_) throw std::invalid_argument("a generator has the wrong width");
  }

  size_t width() const { return width_; }
  // The number of facets.
  size_t count() const { return facets_.size() - free_.size(); }
  // Generators that span the cone, not all of them extreme.
  const Rays& inserted() const { return generators_; }
  // Whether there are many facets for each generator, and a graph of them does not pay.
  bool is_crowded() const {
    return std::holds_alternative<Incidence>(incidence_) &&
           count() > std::max(kManyFacets, kCrowded * generators_.size());
  }
  // At least the number of facets that unseen() has yet to hand out.
  size_t waiting() const { return waiting_.size(); }

  Rays equalities() {
    repair();
    Rays rows;
    for (const Equality& equality : equalities_) rows.push_back(equality.row);
    return rows;
  }

  // The facets, sorted, and the equalities.
  std::pair<Rays, Rays> constraints() {
    repair();
    Rays facets;
    for (size_t slot = 0; slot < facets_.size(); ++slot, pulse_(4 * width_))
      if (serials_[slot]) facets.push_back(facets_[slot]);
    std::sort(facets.begin(), facets.end(),
              [&](const Ray& a, const Ray& b) { return pulse_(), a < b; });
    pulse_.settle();
    return {std::move(facets), equalities()};
  }

  // One generator on each extreme ray, and generators that span the lines.
  std::pair<Rays, Rays> generators() {
    const std::vector<size_t> degrees = drop_redundant(false);
    std::pair<Rays, Rays> found;
    for (size_t at = 0; at < generators_.size(); ++at)
      (degrees[at] == count() ? found.second : found.first).push_back(generators_[at]);
    return found;
  }

 private:
  struct Equality {
    Ray row;
    bool seen;
  };
  struct Created {
    Ray row;
    uint32_t bad, good;
  };
  using Slots = std::vector<uint32_t>;
  // Products of machine words are this many to a step of Pulse, and a new facet takes so many steps
  // beyond its arithmetic.
  static constexpr size_t kProducts = 8, kFacet = 20;
  static constexpr size_t kSparse = 2, kManyFacets = 5000, kCrowded = 4;
  static constexpr int8_t kUnknown = 2;

  size_t rank() const { return width_ - equalities_.size(); }
  size_t ridge() const { return std::max<size_t>(rank(), 2) - 2; }

  // Finishes the last update. If that was left in disorder it starts afresh, which is rare, as
  // hardly any work is charged at that stage.
  void repair() {
    if (Graph* graph = std::get_if<Graph>(&incidence_); graph && !is_torn_)
      graph->link_star(ridge(), pulse_);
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

  template <class Table>
  uint32_t new_facet(Ray row, Table& incidence) {
    if (free_.empty()) {
      free_.push_back(facets_.size());
      facets_.emplace_back();
      serials_.push_back(0);
      signs_.push_back(kUnknown);
      incidence.add_slot();
    }
    const uint32_t slot = free_.back();
    free_.pop_back();
    set_facet(slot, std::move(row));
    return slot;
  }

  // A generator that breaks an equality turns it into a facet; the other rows tilt to touch it.
  // Taking the equality with the first pivot leaves the other pivots as they are.
  template <class Table>
  bool leave_subspace(const Ray& generator, Table& incidence) {
    const auto broken = std::find_if(equalities_.begin(), equalities_.end(),
                                     [&](Equality& e) { return side_of(e.row, generator); });
    if (broken == equalities_.end()) return false;
    Ray pivot = side(broken->row, generator) > 0 ? broken->row : -broken->row;
    is_torn_ = true;
    equalities_.erase(broken);
    for (Equality& equality : equalities_)
      if (side_of(equality.row, generator))
        equality = {onto(generator, equality.row, pivot), false};
    incidence.add_generator();
    for (size_t slot = 0; slot < facets_.size(); ++slot) {
      if (!serials_[slot]) continue;
      if (side_of(facets_[slot], generator)) set_facet(slot, onto(generator, facets_[slot], pivot));
      incidence.put(slot, generators_.size());
    }
    const uint32_t slot = new_facet(std::move(pivot), incidence);
    for (size_t earlier = 0; earlier < generators_.size(); ++earlier) incidence.put(slot, earlier);
    if constexpr (std::is_same_v<Table, Graph>) incidence.link_to_all(slot);
    return true;
  }

  // Each violated facet gives way to one new facet for each neighbour that holds strictly.
  // Returns false if there is none, and so the generator is in the cone already.
  bool cut_facets(const Ray& generator, Incidence& incidence) {
    Slots violated, touching;
    Incidence::Slots strict(facets_.size());
    size_t effort = generator.effort();
    for (size_t slot = 0; slot < facets_.size(); ++slot) {
      if (!serials_[slot]) continue;
      const int sign = side_of(facets_[slot], generator);
      if (sign > 0) {
        strict.put(slot);
        continue;
      }
      (sign ? violated : touching).push_back(slot);
      effort = std::max(effort, facets_[slot].effort());
    }
    if (violated.empty()) return false;
    std::vector<std::vector<Created>> created(violated.size());
    effort = kFacet + effort * 3 / 2;
    share(violated.size(), incidence.effort() + 4 * effort, scratch_.size(), pulse_,
          [&](size_t index, size_t worker, Meter& meter) {
            const uint32_t bad = violated[index];
            Incidence::Scratch& scratch = scratch_[worker].own;
            meter(incidence.effort() + incidence.find_neighbours(bad, ridge(), strict, scratch));
            for (uint32_t good : scratch.neighbours) {
              meter(effort);
              created[index].push_back({onto(generator, facets_[bad], facets_[good]), bad, good});
            }
          });
    put_generator(touching, incidence);
    for (size_t index = 0; index < violated.size(); ++index) {
      for (Created& facet : created[index]) put_facet(facet, incidence);
      incidence.clear(violated[index]);
      release(violated[index]);
    }
    return true;
  }

  // The same, without a look at most facets. The violated ones are connected through their ridges,
  // and each facet that the generator is on is the neighbour of one.
  bool cut_facets(const Ray& generator, Graph& incidence) {
    for (uint32_t slot : signed_) signs_[slot] = kUnknown;
    signed_.clear();
    Slots violated, touching;
    if (!find_violated(generator, violated)) return false;
    signs_[signed_.emplace_back(violated[0])] = -1;
    std::vector<Created> created;
    for (size_t index = 0; index < violated.size(); ++index) {
      const uint32_t bad = violated[index];
      for (uint32_t other : incidence.neighbours(bad)) {
        if (signs_[other] == kUnknown) {
          const int sign = side_of(facets_[other], generator);
          signs_[signed_.emplace_back(other)] = sign;
          if (sign <= 0) (sign ? violated : touching).push_back(other);
        }
        if (signs_[other] <= 0) continue;
        pulse_(2 * kFacet + facets_[bad].effort() * 3 / 2);
        created.push_back({onto(generator, facets_[bad], facets_[other]), bad, other});
      }
    }
    put_generator(touching, incidence);
    Slots star = touching;
    for (Created& facet : created) star.push_back(put_facet(facet, incidence));
    owed_ += incidence.clear(violated, std::move(star), touching.size());
    for (uint32_t slot : violated) release(slot);
    return true;
  }

  // Looks first where a violated facet is likely: among those just handed out, and the newest.
  bool find_violated(const Ray& generator, Slots& violated) {
    auto found = [&](uint32_t slot) {
      if (serials_[slot] && side_of(facets_[slot], generator) < 0) violated.push_back(slot);
      return !violated.empty();
    };
    if (std::any_of(handed_.begin(), handed_.end(), found)) return true;
    const size_t newest = std::min(waiting_.size(), facets_.size() / 4);
    for (size_t back = 1; back <= newest; ++back)
      if (found(waiting_[waiting_.size() - back].first)) return true;
    for (size_t slot = 0; slot < facets_.size(); ++slot)
      if (found(slot)) return true;
    return false;
  }

  // Starts the update: from here on only a large allocation calls a checkpoint.
  template <class Table>
  void put_generator(const Slots& touching, Table& incidence) {
    is_torn_ = true;
    incidence.add_generator();
    for (uint32_t slot : touching) incidence.put(slot, generators_.size());
    if (waiting_.size() > 4 * facets_.size()) {
      auto gone = [&](auto& entry) { return serials_[entry.first] != entry.second; };
      waiting_.erase(std::remove_if(waiting_.begin(), waiting_.end(), gone), waiting_.end());
    }
  }

  template <class Table>
  uint32_t put_facet(Created& facet, Table& incidence) {
    const uint32_t slot = new_facet(std::move(facet.row), incidence);
    incidence.meet(slot, facet.bad, facet.good);
    incidence.put(slot, generators_.size());
    owed_ += 2 * width_;
    return slot;
  }

  void release(uint32_t slot) { serials_[slot] = 0, free_.push_back(slot); }

  // A generator on all facets is on a line, and stays. Another is extreme unless its smallest face
  // holds a generator that is on more facets, but not on all. Of those on one ray, the first stays.
  //
  // Returns the degrees of those that stay. If the cone `may_grow`, this is also when its
  // incidences change their form: a graph pays once a facet has few of the generators.
  std::vector<size_t> drop_redundant(bool may_grow) {
    repair();
    Graph* graph = std::get_if<Graph>(&incidence_);
    std::vector<size_t> all, degrees;
    Slots numbers(generators_.size(), Graph::kNone);
    auto select = [&](const auto& table) {
      for (size_t at = 0; at < numbers.size(); ++at) all.push_back(table.degree(at, pulse_));
      for (size_t at = 0; at < numbers.size(); ++at) {
        auto is_better = [&](size_t other) {
          return all[other] < count() && std::pair(all[other], at) > std::pair(all[at], other);
        };
        if (table.any_on_face(at, pulse_, is_better)) continue;
        numbers[at] = degrees.size();
        degrees.push_back(all[at]);
      }
    };
    graph ? select(Graph::Columns(*graph, pulse_)) : select(std::get<Incidence>(incidence_));
    const size_t kept = degrees.size();
    if (kept < numbers.size()) {
      if (graph) {
        graph->renumber(numbers, kept);
      } else {
        incidence_ = copied<Incidence>(std::get<Incidence>(incidence_), numbers, kept);
      }
      for (size_t at = 0; at < numbers.size(); ++at)
        if (numbers[at] != Graph::kNone) std::swap(generators_[numbers[at]], generators_[at]);
      generators_.resize(kept);
    }
    crowded_ = (kept * 3 / 2 / 64 + 1) * 64;
    if (may_grow && count()) {
      const size_t usual = std::accumulate(degrees.begin(), degrees.end(), size_t{0}) / count();
      if ((rank() > 3 && kept >= kSparse * usual * usual) != bool(graph)) change_form();
    }
    return degrees;
  }

  // The incidences in another table, with new numbers for the generators that are kept.
  template <class To, class From>
  To copied(const From& whole, const Slots& numbers, size_t kept) {
    To part;
    while (kept--) part.add_generator();
    for (size_t slot = 0; slot < whole.slots(); pulse_(4 + whole.size(slot++))) {
      part.add_slot();
      whole.each_on(slot, [&](size_t generator) {
        if (numbers[generator] != Graph::kNone) part.put(slot, numbers[generator]);
      });
    }
    return part;
  }

  void change_form() {
    Slots same(generators_.size());
    std::iota(same.begin(), same.end(), 0);
    if (const Graph* graph = std::get_if<Graph>(&incidence_)) {
      incidence_ = copied<Incidence>(*graph, same, same.size());
      return;
    }
    const Incidence& matrix = std::get<Incidence>(incidence_);
    Graph graph = copied<Graph>(matrix, same, same.size());
    std::fill(signs_.begin(), signs_.end(), kUnknown);
    Incidence::Slots all(facets_.size());
    for (size_t slot = 0; slot < facets_.size(); ++slot)
      if (serials_[slot]) all.put(slot);
    for (size_t slot = 0; slot < facets_.size(); ++slot) {
      if (!serials_[slot]) continue;
      pulse_(matrix.effort());
      matrix.find_neighbours(slot, ridge(), all, scratch_[0].own);
      graph.set_neighbours(slot, scratch_[0].own.neighbours);
    }
    incidence_ = std::move(graph);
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
  std::vector<int8_t> signs_;  // Of the last generator, on the facets that were looked at.
  Slots signed_, handed_;
  std::minstd_rand mixer_;
  std::variant<Incidence, Graph> incidence_;
  std::vector<Worker> scratch_;
  Pulse pulse_;
};

}  // namespace nddkit

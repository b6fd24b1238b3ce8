// The cone of a facet loop, which takes its generators in rounds while it has very many facets.
#pragma once

#include <set>

#include "cone.hpp"

namespace nddkit {

// In many dimensions a part of the vertices can have far more facets than all of them, and each
// insertion pays for those. So a crowded cone lets generators wait until they have doubled, and
// is then built again in a good order.
//
// A generator that violates a row from unseen() must be added before the next call. Whenever a
// checkpoint throws, the next call goes on from there.
class Rounds {
 public:
  using Rays = Cone::Rays;

  Rounds(size_t width, size_t threads) : threads_(threads), cone_(width, threads) {}

  void add(const Ray& generator) {
    cone_.check(generator);
    if (is_crowded_) {
      waiting_.insert(generator);
    } else {
      queue_.push_back(generator);
    }
  }

  void extend(Rays generators) {
    for (const Ray& generator : generators) cone_.check(generator);
    for (Ray& generator : insertion_order(std::move(generators), pulse_))
      queue_.push_back(std::move(generator));
  }

  // Up to about `most` constraints not handed out before, and none only if there are none.
  Rays unseen(size_t most) {
    for (;; end_round()) {
      insert_queue();
      if (waiting_.empty()) is_crowded_ = cone_.is_crowded();
      Rays rows;
      while (rows.empty() && waiting_.size() <= cone_.inserted().size()) {
        pulse_(std::exchange(owed_, 0));
        rows = cone_.unseen(is_crowded_ ? std::max(most, kMixed) : most);
        if (rows.empty()) break;
        auto is_needless = [&](const Ray& row) { return handed_.count(row) || is_doomed(row); };
        rows.erase(std::remove_if(rows.begin(), rows.end(), is_needless), rows.end());
      }
      if (is_crowded_) handed_.insert(rows.begin(), rows.end());
      if (!rows.empty() || waiting_.empty()) return rows;
    }
  }

  size_t width() const { return cone_.width(); }
  size_t waiting() const { return cone_.waiting(); }

  Cone& finished() {
    end_round(), insert_queue();
    return cone_;
  }

 private:
  // A row that so many waiting generators violate would hardly bring another one.
  static constexpr size_t kDoomed = 5;
  // Fewer generators than one in so many are inserted into the cone as it is.
  static constexpr size_t kFew = 8;
  // Batches of this size come in mixed order.
  static constexpr size_t kMixed = 16;

  void insert_queue() {
    for (; !queue_.empty(); queue_.pop_front()) cone_.add(queue_.front());
  }

  bool is_doomed(const Ray& row) {
    size_t violating = 0;
    for (const Ray& generator : waiting_) {
      owed_ += 1 + row.effort() / 8;
      if (side(row, generator) < 0 && ++violating == kDoomed) return true;
    }
    return false;
  }

  void end_round() {
    if (waiting_.empty()) return;
    Rays all(waiting_.begin(), waiting_.end());
    const bool is_afresh = kFew * all.size() >= cone_.inserted().size();
    if (is_afresh) all.insert(all.end(), cone_.inserted().begin(), cone_.inserted().end());
    extend(std::move(all));
    if (is_afresh) cone_ = Cone(width(), threads_);
    waiting_.clear();
  }

  size_t threads_, owed_ = 0;
  bool is_crowded_ = false;
  Cone cone_;
  std::deque<Ray> queue_;
  std::set<Ray> waiting_, handed_;
  Pulse pulse_;
};

}  // namespace nddkit

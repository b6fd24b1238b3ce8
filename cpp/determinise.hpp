// Projection and the subset construction, with the closure under sign digits.
#pragma once

#include <utility>

#include "automaton.hpp"
#include "signs.hpp"

namespace nddkit {

// The targets of (state, symbol) are targets[first[i]..first[i+1]) with i = state·width + symbol.
struct Nfa : Shape {
  Vec<uint32_t> first;
  Vec<State> targets;

  size_t size() const { return (first.size() - 1) / width(); }

  // Visits the targets of the symbols from `low` up to, but without, `high`.
  template <class Visit>
  void each(State state, uint32_t low, uint32_t high, Visit visit) const {
    const size_t row = size_t{state} * width();
    for (uint32_t at = first[row + low]; at < first[row + high]; ++at) visit(targets[at]);
  }

  static Nfa of(const Automaton& automaton) {
    if (automaton.size * automaton.width() > UINT32_MAX) throw std::bad_alloc();
    Nfa nfa{automaton, {0}, {}};
    nfa.first.reserve(automaton.size * automaton.width() + 1);
    for (size_t cell = 0; cell < automaton.size * automaton.width(); ++cell) {
      if (automaton.table[cell] != DEAD) nfa.targets.push_back(automaton.table[cell]);
      nfa.first.push_back(nfa.targets.size());
    }
    return nfa;
  }
};

// For each digit state, the sign vectors s on the kept tracks that are accepted after some number
// of further digit vectors that repeat s, whatever the dropped tracks read: a least fixed point.
class SignClosure {
 public:
  SignClosure(const Nfa& nfa, const std::vector<char>& kept, SignSets& sets)
      : nfa_(nfa), kept_(kept), sets_(sets), phase_(nfa.size(), kUnseen), accepted_(nfa.size()) {
    accepted_[ACCEPT] = SignSets::kAll;
    const Vec<State> order = reachable();
    Vec<uint32_t> last_user(nfa.size(), 0);
    Vec<std::pair<State, uint32_t>> users(1);
    for (State state : order)
      nfa.each(state, 0, nfa.width(), [&](State target) {
        users.emplace_back(state, last_user[target]);
        last_user[target] = users.size() - 1;
      });
    Vec<State> round(order.rbegin(), order.rend()), next_round;
    Vec<char> waiting(nfa.size(), true);
    for (; !round.empty(); round.swap(next_round), next_round.clear()) {
      for (State state : round) {
        pulse_(nfa.width());
        waiting[state] = false;
        const SignSets::Set found = update(state);
        if (found == accepted_[state]) continue;
        accepted_[state] = found;
        for (uint32_t at = last_user[state]; at; at = users[at].second)
          if (!std::exchange(waiting[users[at].first], true)) next_round.push_back(users[at].first);
      }
    }
  }

  SignSets::Set operator[](State state) const { return accepted_[state]; }

 private:
  static constexpr Phase kUnseen = UINT16_MAX;

  Vec<State> reachable() {
    Vec<State> order{START};
    phase_[START] = 0;
    for (size_t done = 0; done < order.size(); ++done, pulse_(nfa_.width()))
      for (uint32_t symbol = 0; symbol < nfa_.width(); ++symbol)
        nfa_.each(order[done], symbol, symbol + 1, [&](State target) {
          if (target == ACCEPT || phase_[target] != kUnseen) return;
          phase_[target] = nfa_.after(phase_[order[done]], symbol);
          order.push_back(target);
        });
    return order;
  }

  SignSets::Set after(State state, uint32_t low, uint32_t high) {
    SignSets::Set found = SignSets::kEmpty;
    nfa_.each(state, low, high,
              [&](State target) { found = sets_.unite(found, accepted_[target]); });
    return found;
  }

  SignSets::Set update(State state) {
    const uint32_t track = nfa_.track(phase_[state]), top = nfa_.choices(phase_[state]) - 1;
    if (!kept_[track]) return after(state, 0, nfa_.width());
    const auto padded = sets_.choose(track, after(state, 0, 1), after(state, top, top + 1));
    return sets_.unite(padded, after(state, nfa_.end_mark(), nfa_.width()));
  }

  const Nfa& nfa_;
  const std::vector<char>& kept_;
  SignSets& sets_;
  Vec<Phase> phase_;
  Vec<SignSets::Set> accepted_;
  Pulse pulse_;
};

// The subset construction on the kept tracks, of which there is at least one.
class Subsets {
 public:
  Subsets(const Nfa& nfa, const std::vector<char>& kept)
      : nfa_(nfa), closure_(nfa, kept, sets_), stamp_(nfa.size(), 0) {
    for (uint32_t track = 0; track < nfa.dimension; ++track)
      if (kept[track]) tracks_.push_back(track);
  }

  // The result is numbered breadth first.
  Table build() {
    table_.assign(START * nfa_.width(), DEAD);
    current_ = {START};
    number_current(0);
    for (size_t done = 0; done < nodes_.size(); ++done) {
      table_.resize(table_.size() + nfa_.width(), DEAD);
      const Node node = nodes_[done];
      State* row = &table_[table_.size() - nfa_.width()];
      node.size ? expand_subset(node, row) : expand_signs(node, row);
      pulse_(nfa_.width(), nodes_.size());
    }
    pulse_.settle(nodes_.size());
    return std::move(table_);
  }

 private:
  // A subset of states, which begins at `data` in the pool; or, with size 0, the sign set `data`.
  struct Node {
    size_t data;
    uint32_t size, level;
  };

  // Sets current_ to the successors of `from`, and stamps exactly those.
  void advance(const Vec<State>& from, uint32_t low, uint32_t high) {
    ++clock_;
    scratch_.clear();
    for (State state : from)
      nfa_.each(state, low, high, [&](State target) {
        if (std::exchange(stamp_[target], clock_) != clock_) scratch_.push_back(target);
      });
    pulse_(1 + from.size(), nodes_.size());
    current_.swap(scratch_);
  }

  void skip_tracks(uint32_t count) {
    while (count--) advance(current_, 0, nfa_.base);
  }

  // The hash ignores order and the stamps decide equality, so subsets are never sorted.
  State number_current(uint32_t level) {
    if (current_.empty()) return DEAD;
    uint64_t hash = 0;
    for (State state : current_) hash += mix(state);
    const uint32_t number = index_.find_or_add(mix(hash), [&](uint32_t candidate) {
      const Node& node = nodes_[candidate];
      auto stamped = [&](State state) { return stamp_[state] == clock_; };
      return node.size == current_.size() &&
             std::all_of(&pool_[node.data], &pool_[node.data] + node.size, stamped);
    });
    if (number == nodes_.size()) {
      nodes_.push_back({pool_.size(), uint32_t(current_.size()), level});
      pool_.insert(pool_.end(), current_.begin(), current_.end());
    }
    return START + number;
  }

  State number_signs(SignSets::Set set, uint32_t level) {
    if (set == SignSets::kEmpty) return DEAD;
    if (level == tracks_.size()) return ACCEPT;
    const uint32_t number =
        index_.find_or_add(Triple{set, level, 1}.hash(), [&](uint32_t candidate) {
          const Node& node = nodes_[candidate];
          return !node.size && node.data == set && node.level == level;
        });
    if (number == nodes_.size()) nodes_.push_back({set, 0, level});
    return START + number;
  }

  void expand_subset(Node node, State* row) {
    current_.assign(&pool_[node.data], &pool_[node.data] + node.size);
    SignSets::Set accepted = SignSets::kEmpty;
    if (node.level == 0) {
      for (State state : current_) accepted = sets_.unite(accepted, closure_[state]);
      skip_tracks(tracks_[0]);
    }
    sources_.swap(current_);
    const uint32_t level = (node.level + 1) % tracks_.size();
    for (uint32_t digit = 0; digit < nfa_.base; ++digit) {
      advance(sources_, digit, digit + 1);
      skip_tracks((level ? tracks_[level] : nfa_.dimension) - tracks_[node.level] - 1);
      row[digit] = number_current(level);
    }
    row[nfa_.end_mark()] = number_signs(accepted, 0);
  }

  void expand_signs(Node node, State* row) {
    for (uint32_t negative : {0, 1})
      row[negative] =
          number_signs(sets_.branch(node.data, tracks_[node.level], negative), node.level + 1);
  }

  const Nfa& nfa_;
  SignSets sets_;
  SignClosure closure_;
  std::vector<uint32_t> tracks_;
  Table table_;
  Index index_;
  Vec<Node> nodes_;
  Vec<State> pool_, current_, sources_, scratch_;
  Vec<uint64_t> stamp_;
  uint64_t clock_ = 1;
  Pulse pulse_{20};
};

inline Table determinise(const Nfa& nfa, const std::vector<char>& kept) {
  return Subsets(nfa, kept).build();
}

}  // namespace nddkit

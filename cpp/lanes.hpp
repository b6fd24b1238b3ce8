// Eight optimisations at once, one in each lane of a vector of machine words.
#pragma once

#include <array>
#include <optional>

#include "descent.hpp"
#include "integers.hpp"
#include "vectors.hpp"

namespace nddkit {

// The iteration of optimise.hpp without overflow checks. The value of a boundary state is clamped
// to ±limit and stored times r; +limit also stands for "no word yet". A clamped value stays clamped
// whatever is read before it, so every value strictly inside the limits is exact. A lane that ends
// outside them gives no result, and is left to the exact optimiser.
class Lanes {
 public:
  static constexpr size_t kCount = 8;
  using Results = std::array<std::optional<Descent>, kCount>;

  explicit Lanes(const Schedule& schedule)
      : schedule_(schedule), limit_((int64_t{1} << 61) / schedule.base) {}

  Results descend(const Question* questions, size_t count) {
    Results results;
    load(questions, count);
    values_.resize(schedule_.size());
    values_[0] = Numbers{};
    for (const Schedule::Span& span : schedule_.spans) {
      if (!open_) return results;
      if (span.cyclic) {
        iterate(span, results);
      } else {
        run(span, nullptr);
      }
    }
    for (size_t lane = 0; lane < count; ++lane) {
      const int64_t least = values_[schedule_.start()][lane];
      if (!is_open(lane) || !is_exact(least)) continue;
      results[lane] = Descent{START, {}, {}};
      if (questions[lane].wants(Big(least / long{schedule_.base})))
        results[lane]->suffix = best_word(schedule_.start(), lane);
    }
    return results;
  }

 private:
  // Compilers take vectors that are wider than the registers apart into single numbers. So the
  // lanes come in two halves, of the width that AVX2 has.
  static constexpr size_t kHalf = kCount / 2;
  typedef int64_t Vector __attribute__((vector_size(8 * kHalf)));
  typedef int32_t Pairs __attribute__((vector_size(8 * kHalf)));
  typedef int16_t Narrow __attribute__((vector_size(2 * kCount)));
  struct alignas(2 * sizeof(Vector)) Numbers {
    Vector halves[2];
    static Numbers all(int64_t value) { return {{Vector{} + value, Vector{} + value}}; }
    int64_t operator[](size_t lane) const { return halves[lane / kHalf][lane % kHalf]; }
  };
  // The two halves are interleaved.
  struct Choices {
    Narrow both;
    uint16_t operator[](size_t lane) const { return both[lane % kHalf * 2 + lane / kHalf]; }
  };
  struct Visit {
    uint32_t state;
    Schedule::Edge edge;
    int64_t value;
  };
  static constexpr bool kLittleEndian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
  static constexpr int64_t kUnchanged = INT64_MAX;
  static constexpr size_t kWordsExamined = 64;
  static constexpr size_t kMaxRounds = 256, kMaxHistory = size_t{1} << 24, kChunk = 1 << 14;

  bool is_open(size_t lane) const { return open_ >> lane & 1; }
  bool is_exact(int64_t stored) const { return std::abs(stored) < limit_ * schedule_.base; }
  size_t cost_index(const Schedule::Edge& edge) const {
    return edge.phase * schedule_.width() + edge.symbol;
  }

  void load(const Question* questions, size_t count) {
    costs_.assign(schedule_.last_phase() * schedule_.width(), Numbers{});
    open_ = 0;
    for (size_t lane = 0; lane < count; ++lane) {
      Big weight;
      for (const Big& coefficient : questions[lane].direction) weight += abs(coefficient);
      if (weight >= limit_ / 8 / schedule_.base) continue;
      open_ |= 1u << lane;
      floor_[lane] = 0;
      for (const Big& coefficient : questions[lane].direction)
        floor_[lane] -= std::max(0L, coefficient.get_si()) * schedule_.base;
      for (Phase phase = 0; phase < schedule_.last_phase(); ++phase) {
        const long coefficient = questions[lane].direction[schedule_.track(phase)].get_si();
        for (Phase symbol = 0; symbol < schedule_.choices(phase); ++symbol) {
          const Schedule::Edge edge{0, symbol, phase};
          costs_[cost_index(edge)].halves[lane / kHalf][lane % kHalf] =
              coefficient * schedule_.digit(edge);
        }
      }
    }
  }

  // Returns, for each lane, the least value among the boundary states that changed.
  Numbers run(Schedule::Span span, Choices* choices) {
    Numbers lowest = Numbers::all(kUnchanged);
    for (uint32_t begin = span.begin; begin < span.end; begin += kChunk) {
      const uint32_t end = std::min<size_t>(begin + kChunk, span.end);
      pulse_(schedule_.first[end] - schedule_.first[begin]);
      sweep(begin, end, choices ? choices + (begin - span.begin) : nullptr, lowest);
    }
    return lowest;
  }

  NDDKIT_WIDEST_VECTORS void sweep(uint32_t begin, uint32_t end, Choices* choices,
                                   Numbers& lowest) noexcept {
    const Vector high = Vector{} + limit_, low = -high;
    const Numbers* costs = costs_.data();
    Numbers* values = values_.data();
    const uint32_t* first = schedule_.first.data();
    const Schedule::Edge* edges = schedule_.edges.data();
    const int64_t base = schedule_.base, width = schedule_.width();
    Numbers least = lowest;
    for (uint32_t state = begin; state < end; ++state) {
      const Schedule::Edge* edge = edges + first[state];
      const int64_t degree = first[state + 1] - first[state];
      const Numbers* cost = costs + edge->phase * width;
      Vector best[2], choice[2] = {};
#pragma GCC unroll 2
      for (size_t h = 0; h < 2; ++h)
        best[h] = cost[edge->symbol].halves[h] + values[edge->target].halves[h];
      for (int64_t k = 1; k < degree; ++k)
#pragma GCC unroll 2
        for (size_t h = 0; h < 2; ++h) {
          const Vector value = cost[edge[k].symbol].halves[h] + values[edge[k].target].halves[h];
          const Vector is_less = value < best[h];
          choice[h] = is_less ? Vector{} + k : choice[h];
          best[h] = is_less ? value : best[h];
        }
      if (!edge->phase)
#pragma GCC unroll 2
        for (size_t h = 0; h < 2; ++h) {
          Vector value = best[h] < high ? best[h] : high;
          value = value > low ? value : low;
          best[h] = value = base == 2 ? value + value : value * base;
          const Vector changed = value < values[state].halves[h] ? value : least.halves[h];
          least.halves[h] = changed < least.halves[h] ? changed : least.halves[h];
        }
      values[state].halves[0] = best[0], values[state].halves[1] = best[1];
      if (choices) {
        const Pairs both =
            (Pairs)(kLittleEndian ? choice[0] | choice[1] << 32 : choice[0] << 32 | choice[1]);
        choices[state - begin].both = __builtin_convertvector(both, Narrow);
      }
    }
    lowest = least;
  }

  // Sweeps a component until each lane has settled, found a loop, or left the limits.
  void iterate(Schedule::Span span, Results& results) {
    const size_t size = span.end - span.begin;
    std::fill_n(values_.begin() + span.begin, size, Numbers::all(limit_ * schedule_.base));
    unsigned moving = open_;
    for (size_t round = 0; moving; ++round) {
      if (round == kMaxRounds || (round + 1) * size > kMaxHistory) {
        open_ &= ~moving;
        return;
      }
      if (history_.size() <= round) history_.emplace_back();
      if (history_[round].size() < size) history_[round].resize(size);
      const Numbers lowest = run(span, history_[round].data());
      for (size_t lane = 0; lane < kCount; ++lane) {
        if (!(moving >> lane & 1)) continue;
        // A value below all of [-1, 0]^m, where the loops have their fixed points, keeps falling.
        if (lowest[lane] < floor_[lane]) results[lane] = find_loop(span, round, lane);
        const bool settled = lowest[lane] == kUnchanged;
        if (!settled && (results[lane] || !is_exact(lowest[lane]))) open_ ^= 1u << lane;
        if (settled || !is_open(lane)) moving ^= 1u << lane;
      }
    }
  }

  int64_t through(const Schedule::Edge& edge, int64_t rest, size_t lane) const {
    const int64_t value = costs_[cost_index(edge)][lane] + rest;
    return edge.phase ? value : std::clamp(value, -limit_, limit_) * schedule_.base;
  }

  Word best_word(uint32_t from, size_t lane) const {
    return tight_word(schedule_, from, [&](uint32_t state, const Schedule::Edge& edge) {
      return through(edge, values_[edge.target][lane], lane) == values_[state][lane];
    });
  }

  // Examines the best words of a sample of the boundary states, which come last in a component.
  std::optional<Descent> find_loop(Schedule::Span span, size_t round, size_t lane) {
    const uint32_t stride = 1 + (span.end - span.begin) / schedule_.dimension / kWordsExamined;
    for (int64_t state = span.end - 1 - round % stride; state >= span.begin; state -= stride) {
      if (schedule_.edges[schedule_.first[state]].phase) break;
      if (!is_exact(values_[state][lane])) continue;
      if (auto descent = repetition(span, state, round, lane)) return descent;
    }
    return std::nullopt;
  }

  // Replays the word that gave a state its value, and looks for a loop in it that lowers the value.
  std::optional<Descent> repetition(Schedule::Span span, uint32_t state, size_t round,
                                    size_t lane) {
    visits_.clear();
    while (state >= span.begin) {
      const uint32_t choice = history_[round][state - span.begin][lane];
      const Schedule::Edge& edge = schedule_.edges[schedule_.first[state] + choice];
      visits_.push_back({state, edge, 0});
      round -= edge.target >= state;
      state = edge.target;
    }
    pulse_(visits_.size());
    int64_t value = values_[state][lane];
    for (size_t outer = visits_.size(); outer--;) {
      Visit& visit = visits_[outer];
      visit.value = value = through(visit.edge, value, lane);
      if (visit.edge.phase) continue;
      for (size_t inner = outer; (inner += schedule_.dimension) < visits_.size();) {
        if (visits_[inner].state != visit.state || visits_[inner].value <= value) continue;
        Descent found{schedule_.original(visit.state), {}, {}};
        for (size_t at = outer; at < visits_.size(); ++at)
          (at < inner ? found.loop : found.suffix).push_back(visits_[at].edge.symbol);
        for (uint32_t symbol : best_word(state, lane)) found.suffix.push_back(symbol);
        return found;
      }
    }
    return std::nullopt;
  }

  const Schedule& schedule_;
  const int64_t limit_;
  unsigned open_ = 0;                  // The lanes that still may end with a least value.
  std::array<int64_t, kCount> floor_;  // The least value on [-1, 0]^m, as stored.
  Vec<Numbers> costs_, values_;
  std::vector<Vec<Choices>> history_;
  std::vector<Visit> visits_;
  Pulse pulse_{4};
};

}  // namespace nddkit

// Optimises many directions over one set: in lanes where machine words suffice, else exactly.
#pragma once

#include <stdexcept>
#include <tuple>

#include "lanes.hpp"
#include "optimise.hpp"

namespace nddkit {

class Optimiser {
 public:
  explicit Optimiser(const Automaton& automaton) : schedule_(automaton), lanes_(schedule_) {}
  Optimiser(const Optimiser&) = delete;

  std::vector<std::tuple<State, Word, Word>> descend(const std::vector<Row>& directions,
                                                     const std::optional<Row>& enough) {
    std::vector<Question> questions;
    for (const Row& direction : directions) {
      if (direction.size() != schedule_.dimension)
        throw std::invalid_argument("a direction has the wrong length");
      questions.push_back({direction, {}});
      if (enough) questions.back().enough = enough->at(questions.size() - 1);
    }
    std::vector<std::tuple<State, Word, Word>> found;
    for (size_t begin = 0; begin < directions.size(); begin += Lanes::kCount) {
      const size_t count = std::min(Lanes::kCount, directions.size() - begin);
      Lanes::Results results;
      if (count > 1 && schedule_.dimension)
        in_lanes_ = true;  // Threads may share single directions.
      if (in_lanes_) results = lanes_.descend(&questions[begin], count);
      for (size_t lane = 0; lane < count; ++lane) {
        auto [state, loop, suffix] =
            results[lane] ? std::move(*results[lane]) : exactly(questions[begin + lane]);
        found.emplace_back(state, std::move(loop), std::move(suffix));
      }
    }
    return found;
  }

  // The least value at each state, or nothing if the function is unbounded.
  std::optional<Row> bounds(const Row& direction) const {
    return with_values(schedule_, direction, [&](auto values) -> std::optional<Row> {
      if (values.settle(true)) return std::nullopt;
      Row all;
      for (State state = 0; state < schedule_.number.size(); ++state) all.push_back(values[state]);
      return all;
    });
  }

 private:
  Descent exactly(const Question& question) const {
    return with_values(schedule_, question.direction, [&](auto values) {
      if (auto descent = values.settle(false)) return *descent;
      if (!question.wants(values[START])) return Descent{START, {}, {}};
      return Descent{START, {}, values.best_word(schedule_.start())};
    });
  }

  Schedule schedule_;
  Lanes lanes_;
  bool in_lanes_ = false;  // One direction alone is not worth their memory.
};

}  // namespace nddkit

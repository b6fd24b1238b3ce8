// The members of a set that satisfy a linear constraint, without building the constraint alone.
#pragma once

#include "explore.hpp"
#include "integers.hpp"

namespace nddkit {

// a·x <= c, a·x = c, or a·x ≡ c modulo a positive number.
enum class Comparison { kAtMost, kEqual, kCongruent };

// A key holds what is left of the constant. After the digit vector b, the constraint on x = b + r·y
// is r·(a·y) ~ c - a·b, which is divided by r. A congruence keeps its coefficients and loses the
// factors of r from its modulus, one stage for each digit vector.
template <class Int>
class Remainders {
 public:
  struct Key {
    Int constant;
    State state;
    uint32_t stage;

    uint64_t digest() const {
      return mix(nddkit::digest(constant)) + (uint64_t{stage} << 32 | state);
    }
    size_t work() const { return effort(constant); }
    bool operator==(const Key& other) const {
      return state == other.state && stage == other.stage && constant == other.constant;
    }
  };

  Remainders(const Automaton& within, const Row& coefficients, Comparison comparison, Big modulus)
      : within_(within), comparison_(comparison), base_(long{within.base}) {
    for (const Big& coefficient : coefficients) coefficients_.emplace_back(coefficient);
    for (Pulse pulse; comparison == Comparison::kCongruent; pulse(effort(modulus))) {
      Big common = gcd(modulus, Big(within.base)), rest = modulus / common, inverse;
      mpz_invert(inverse.get_mpz_t(), Big(within.base / common).get_mpz_t(), rest.get_mpz_t());
      stages_.push_back({Int(modulus), Int(common), Int(rest), Int(inverse)});
      if (common == 1) break;
      modulus = rest;
    }
  }

  bool step(Key& key, uint32_t phase, uint32_t symbol) const {
    key.state = within_.next(key.state, symbol);
    if (key.state == DEAD || symbol == within_.end_mark()) return key.state != DEAD;
    const long value = within_.reads_digit(phase) ? long{symbol} : -long{symbol};
    key.constant = key.constant - coefficients_[within_.track(phase)] * value;
    if (comparison_ == Comparison::kCongruent)
      key.constant = residue(key.constant, stages_[key.stage].modulus);
    return phase + 1 != within_.dimension || divide(key);
  }

  bool accepts(const Key& key) const {
    return comparison_ == Comparison::kAtMost ? !(key.constant < 0L) : key.constant == 0L;
  }

 private:
  struct Stage {
    Int modulus, common, rest, inverse;
  };

  bool divide(Key& key) const {
    const Int& divisor = comparison_ == Comparison::kCongruent ? stages_[key.stage].common : base_;
    Int divided = quotient(key.constant, divisor);
    if (comparison_ != Comparison::kAtMost && !(divided * divisor == key.constant)) return false;
    if (comparison_ == Comparison::kCongruent) {
      const Stage& stage = stages_[key.stage];
      divided = residue<Int>(divided * stage.inverse, stage.rest);
      if (key.stage + 1 < stages_.size()) ++key.stage;
    }
    key.constant = divided;
    return true;
  }

  const Automaton& within_;
  Comparison comparison_;
  Int base_;
  std::vector<Int> coefficients_;
  std::vector<Stage> stages_;
};

inline Table constrain(const Automaton& within, const Row& coefficients, Comparison comparison,
                       Big constant, const Big& modulus) {
  if (comparison == Comparison::kCongruent) constant = residue(constant, modulus);
  try {
    Remainders<Small> machine(within, coefficients, comparison, modulus);
    return explore(within, machine, {Small(constant), START, 0});
  } catch (const Overflow&) {
    Remainders<Big> machine(within, coefficients, comparison, modulus);
    return explore(within, machine, {constant, START, 0});
  }
}

}  // namespace nddkit

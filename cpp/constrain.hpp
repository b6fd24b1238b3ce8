// The members of a set that satisfy a linear constraint, without building the constraint alone.
#pragma once

#include "explore.hpp"
#include "integers.hpp"

namespace nddkit {

// a·x <= c, a·x = c, or a·x ≡ c modulo a positive number.
enum class Comparison { kAtMost, kEqual, kCongruent };

// A key holds what is left of the constant. After the digit vector b, the constraint on x = b + r·y
// is r·(a·y) ~ c - a·b, which is divided by r. Each digit vector leads to the next stage, up to a
// last one. A congruence loses the factors of r from its modulus on the way. A long constant is
// fed in one digit at a time, so that keys stay small.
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

  Remainders(const Automaton& within, const Row& coefficients, Comparison comparison,
             const Big& constant, const Big& modulus)
      : within_(within), comparison_(comparison), base_(long{within.base}) {
    Big reach = 1;
    for (const Big& coefficient : coefficients) {
      coefficients_.emplace_back(coefficient);
      reach += abs(coefficient);
    }
    above_ = Int(reach), below_ = Int(Big(-reach));
    if (comparison == Comparison::kCongruent) {
      plan_moduli(modulus);
      pieces_.emplace_back(residue(constant, modulus));
    } else {
      plan_pieces(constant, reach * within.base << 32);
    }
  }

  Key start() const { return {pieces_[0], START, 0}; }

  bool step(Key& key, uint32_t phase, uint32_t symbol) const {
    key.state = within_.next(key.state, symbol);
    if (key.state == DEAD) return false;
    const bool congruence = comparison_ == Comparison::kCongruent;
    if (symbol == within_.end_mark()) {
      if (!congruence) settle(key);
      return true;
    }
    const long value = within_.reads_digit(phase) ? long{symbol} : -long{symbol};
    key.constant = key.constant - coefficients_[within_.track(phase)] * value;
    if (congruence) key.constant = residue(key.constant, moduli_[key.stage].modulus);
    return phase + 1 != within_.dimension || (congruence ? divide_congruence(key) : divide(key));
  }

  bool accepts(const Key& key) const {
    return comparison_ == Comparison::kAtMost ? !(key.constant < 0L) : key.constant == 0L;
  }

 private:
  struct Modulus {
    Int modulus, common, rest, inverse;
  };

  void plan_moduli(Big modulus) {
    for (Pulse pulse;; pulse(effort(modulus))) {
      Big common = gcd(modulus, Big(within_.base)), rest = modulus / common, inverse;
      mpz_invert(inverse.get_mpz_t(), Big(within_.base / common).get_mpz_t(), rest.get_mpz_t());
      moduli_.push_back({Int(modulus), Int(common), Int(rest), Int(inverse)});
      if (common == 1) return;
      modulus = rest;
    }
  }

  // The low digits of the constant, and then a top part that still outweighs any carry.
  void plan_pieces(Big constant, const Big& large) {
    for (Pulse pulse; abs(constant) > large; pulse(effort(constant)))
      pieces_.emplace_back(
          long(mpz_fdiv_q_ui(constant.get_mpz_t(), constant.get_mpz_t(), within_.base)));
    pieces_.emplace_back(constant);
  }

  // Only signs follow, so all constants beyond the reach of the coefficients are alike.
  void settle(Key& key) const {
    key.constant =
        std::clamp(key.stage + 1 < pieces_.size() ? pieces_.back() : key.constant, below_, above_);
    key.stage = 0;
  }

  bool divide(Key& key) const {
    const Int divided = quotient(key.constant, base_);
    if (comparison_ == Comparison::kEqual && !(divided * base_ == key.constant)) return false;
    key.constant = divided;
    if (key.stage + 1 < pieces_.size()) key.constant = divided + pieces_[++key.stage];
    return true;
  }

  bool divide_congruence(Key& key) const {
    const Modulus& stage = moduli_[key.stage];
    const Int divided = quotient(key.constant, stage.common);
    if (!(divided * stage.common == key.constant)) return false;
    key.constant = residue<Int>(divided * stage.inverse, stage.rest);
    if (key.stage + 1 < moduli_.size()) ++key.stage;
    return true;
  }

  const Automaton& within_;
  Comparison comparison_;
  Int base_, below_, above_;
  std::vector<Int> coefficients_, pieces_;
  std::vector<Modulus> moduli_;
};

inline Table constrain(const Automaton& within, const Row& coefficients, Comparison comparison,
                       const Big& constant, const Big& modulus) {
  try {
    const Remainders<Small> machine(within, coefficients, comparison, constant, modulus);
    return explore(within, machine, machine.start());
  } catch (const Overflow&) {
    const Remainders<Big> machine(within, coefficients, comparison, constant, modulus);
    return explore(within, machine, machine.start());
  }
}

}  // namespace nddkit

// Exact integers: machine words that notice overflow, and GMP's behind them.
#pragma once

#include <gmpxx.h>

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

namespace nddkit {

using Big = mpz_class;
using Row = std::vector<Big>;

struct Overflow {};

// The number of bits, without the sign.
inline size_t length(const Big& value) {
  const size_t limbs = mpz_size(value.get_mpz_t());
  return limbs ? 64 * limbs - __builtin_clzll(mpz_getlimbn(value.get_mpz_t(), limbs - 1)) : 0;
}

template <class Word>
struct Checked {
  Word word = 0;

  Checked() = default;
  Checked(long value) : word(value) {}
  explicit Checked(const Big& value) {
    if (length(value) > 8 * sizeof(Word) - 2) throw Overflow();
    word = mpz_getlimbn(value.get_mpz_t(), 0);
    if constexpr (sizeof(Word) > 8) word |= Word(mpz_getlimbn(value.get_mpz_t(), 1)) << 64;
    if (value < 0) word = -word;
  }

  friend Checked operator+(Checked a, Checked b) {
    if (__builtin_add_overflow(a.word, b.word, &a.word)) throw Overflow();
    return a;
  }
  friend Checked operator-(Checked a, Checked b) {
    if (__builtin_sub_overflow(a.word, b.word, &a.word)) throw Overflow();
    return a;
  }
  friend Checked operator*(Checked a, Checked b) {
    if (__builtin_mul_overflow(a.word, b.word, &a.word)) throw Overflow();
    return a;
  }
  friend bool operator<(Checked a, Checked b) { return a.word < b.word; }
  friend bool operator==(Checked a, Checked b) { return a.word == b.word; }
};

using Small = Checked<long>;
using Wide = Checked<__int128>;

inline Big to_big(const Big& value) { return value; }
inline Big to_big(Small value) { return value.word; }
inline Big to_big(__int128 value) {
  return (Big(static_cast<long>(value >> 64)) << 64) + static_cast<unsigned long>(value);
}
inline Big to_big(Wide value) { return to_big(value.word); }

// value = factor·rest + cost. In long numbers a copy and a shift are quicker than a product.
template <class Word>
void scale_and_add(Checked<Word>& value, Checked<Word> rest, long factor, Checked<Word> cost) {
  value = factor == 1 ? cost + rest : cost + rest * factor;
}
inline void scale_and_add(Big& value, const Big& rest, long factor, const Big& cost) {
  if (factor == 1) {
    value = rest;
  } else if (factor == 2) {
    mpz_mul_2exp(value.get_mpz_t(), rest.get_mpz_t(), 1);
  } else {
    mpz_mul_si(value.get_mpz_t(), rest.get_mpz_t(), factor);
  }
  value += cost;
}

// Both round down, and need a positive divisor.
inline Small quotient(Small a, Small b) {
  return b.word == 2 ? a.word >> 1 : a.word / b.word - (a.word % b.word < 0);
}
inline Big quotient(const Big& a, const Big& b) {
  Big result;
  mpz_fdiv_q(result.get_mpz_t(), a.get_mpz_t(), b.get_mpz_t());
  return result;
}
template <class Int>
Int residue(const Int& a, const Int& b) {
  return a - quotient(a, b) * b;
}

// As residue(), but it cannot overflow.
inline Small remainder(Small a, Small b) {
  return a.word % b.word + (a.word % b.word < 0) * b.word;
}
inline Big remainder(const Big& a, const Big& b) { return residue(a, b); }

inline unsigned __int128 magnitude(__int128 value) { return value < 0 ? -value : value; }

// The greatest common divisor. It is quick if the first number divides the second.
inline unsigned __int128 divisor(unsigned __int128 a, unsigned __int128 b) {
  while (a >> 64) a = std::exchange(b, a) % a;
  if (!a) return b;
  uint64_t x = a, y = b >> 64 ? b % a : uint64_t(b) % x;
  if (!y) return x;
  const int twos = __builtin_ctzll(x | y);
  x >>= __builtin_ctzll(x);
  for (y >>= __builtin_ctzll(y); x != y;) {
    const uint64_t gap = x > y ? x - y : y - x;
    const int zeros = __builtin_ctzll(x - y);
    x = std::min(x, y), y = gap >> zeros;
  }
  return x << twos;
}

// The number of bits that are set. Without a flag for the processor, the builtin is a slow call.
inline size_t population(uint64_t bits) {
  bits -= bits >> 1 & 0x5555555555555555;
  bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
  return ((bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56;
}

inline uint64_t digest(Small value) { return value.word; }
inline uint64_t digest(const Big& value) {
  return mpz_fdiv_ui(value.get_mpz_t(), 0x1fffffffffffff6bUL);
}

// The work of one operation on a number, in the units of Pulse.
template <class Word>
size_t effort(Checked<Word>) {
  return 1;
}
inline size_t effort(const Big& value) { return 4 + mpz_size(value.get_mpz_t()) / 4; }

}  // namespace nddkit

// Integer vectors that stay in machine words while they fit, each on its own.
#pragma once

#include <algorithm>
#include <utility>

#include "integers.hpp"

namespace nddkit {

// A generator of a cone or of its dual. The lengths of the entries say beforehand in which integers
// a sum of products is exact, so no operation checks for overflow.
class Ray {
 public:
  using Words = std::vector<int64_t>;
  static constexpr size_t kWordBits = 62, kWideBits = 126;

  Ray() = default;
  // The entries have at most kWordBits bits.
  explicit Ray(Words words) : words_(std::move(words)) {
    uint64_t all = 0;
    for (int64_t word : words_) all |= std::abs(word);
    bits_ = length(all);
  }
  explicit Ray(Row row) {
    for (const Big& entry : row) bits_ = std::max(bits_, nddkit::length(entry));
    if (!is_small()) {
      bigs_ = std::move(row);
      return;
    }
    words_.reserve(row.size());
    for (const Big& entry : row) words_.push_back(entry.get_si());
  }

  static bool fits(int64_t entry) { return wide_length(entry) <= kWordBits; }
  static int64_t word(Small entry) { return fits(entry.word) ? entry.word : throw Overflow(); }

  static size_t length(uint64_t value) { return value ? 64 - __builtin_clzll(value) : 0; }
  static Ray unit(size_t width, size_t position) {
    Words words(width, 0);
    words[position] = 1;
    return Ray(std::move(words));
  }

  size_t bits() const { return bits_; }
  bool is_small() const { return bits_ <= kWordBits; }
  size_t size() const { return is_small() ? words_.size() : bigs_.size(); }
  const Words& words() const { return words_; }
  const Row& bigs() const { return bigs_; }
  Row row() const { return is_small() ? Row(words_.begin(), words_.end()) : bigs_; }
  // The work of one product with this vector, in the units of Pulse.
  size_t effort() const { return size() * (is_small() ? 1 : 4 + bits_ / 256); }

  // An entry as a float, or 0 if the vector is too long for that.
  float rough(size_t i) const { return is_small() ? words_[i] : 0; }

  // The primitive vector along the first entries, or along all of them and further zeros.
  Ray resized(size_t width) const {
    if (is_small()) {
      Words words(width, 0);
      std::copy_n(words_.begin(), std::min(width, size()), words.begin());
      return Ray(divided(std::move(words)));
    }
    Row row = bigs_;
    row.resize(width);
    const Ray whole(std::move(row));
    return big_combine(1, whole, 0, whole);
  }

  // The entries at these places.
  Ray permuted(const std::vector<size_t>& places) const {
    Ray moved = *this;
    for (size_t i = 0; i < words_.size(); ++i) moved.words_[i] = words_[places[i]];
    for (size_t i = 0; i < bigs_.size(); ++i) moved.bigs_[i] = bigs_[places[i]];
    return moved;
  }

  Ray operator-() const {
    Ray opposite = *this;
    for (int64_t& word : opposite.words_) word = -word;
    for (Big& entry : opposite.bigs_) entry = -entry;
    return opposite;
  }

  friend bool operator<(const Ray& a, const Ray& b) {
    if (a.is_small() && b.is_small()) return a.words_ < b.words_;
    for (size_t i = 0; i < a.size(); ++i)
      if (const int order = mpz_cmp(Entry(a, i), Entry(b, i))) return order < 0;
    return false;
  }

  friend bool operator==(const Ray& a, const Ray& b) {
    return a.words_ == b.words_ && a.bigs_ == b.bigs_;
  }

  // The sign of a·b.
  friend int side(const Ray& a, const Ray& b) {
    const size_t bits = dot_bits(a, b);
    if (bits <= kWordBits) return sign(dot<int64_t>(a, b));
    if (bits <= kWideBits && a.is_small() && b.is_small()) return sign(dot<__int128>(a, b));
    return sgn(big_dot(a, b));
  }

  // The primitive vector along (g·inside)·a - (g·a)·inside, which is orthogonal to g.
  friend Ray onto(const Ray& g, const Ray& a, const Ray& inside) {
    if (g.is_small() && a.is_small() && inside.is_small() &&
        std::max(dot_bits(g, a), dot_bits(g, inside)) <= kWideBits) {
      const __int128 s = dot<__int128>(g, inside), t = dot<__int128>(g, a);
      const size_t bits = 1 + std::max(wide_length(s) + a.bits_, wide_length(t) + inside.bits_);
      if (bits <= kWordBits) return Ray(combine<int64_t>(s, a, t, inside));
      if (bits <= kWideBits) return narrowed(combine<__int128>(s, a, t, inside));
    }
    return big_combine(big_dot(g, inside), a, big_dot(g, a), inside);
  }

  // As side(onto(g, a, inside), p), without making that vector.
  friend int side_onto(const Ray& g, const Ray& a, const Ray& inside, const Ray& p) {
    if (std::max({dot_bits(g, a), dot_bits(g, inside), dot_bits(p, a), dot_bits(p, inside)}) <=
        kWordBits) {
      return sign(__int128(dot<int64_t>(g, inside)) * dot<int64_t>(p, a) -
                  __int128(dot<int64_t>(g, a)) * dot<int64_t>(p, inside));
    }
    return sgn(big_dot(g, inside) * big_dot(p, a) - big_dot(g, a) * big_dot(p, inside));
  }

 private:
  // One entry as GMP reads it, without allocating.
  class Entry {
   public:
    Entry(const Ray& ray, size_t i) {
      if (!ray.is_small()) {
        pointer_ = ray.bigs_[i].get_mpz_t();
        return;
      }
      limb_ = std::abs(ray.words_[i]);
      pointer_ = mpz_roinit_n(view_, &limb_, sign(ray.words_[i]));
    }
    Entry(const Entry&) = delete;
    operator mpz_srcptr() const { return pointer_; }

   private:
    mp_limb_t limb_;
    mpz_t view_;
    mpz_srcptr pointer_;
  };

  template <class Int>
  static int sign(Int value) {
    return (value > 0) - (value < 0);
  }
  static size_t wide_length(__int128 value) {
    if (value < 0) value = -value;
    return value >> 64 ? 64 + length(value >> 64) : length(value);
  }
  static size_t dot_bits(const Ray& a, const Ray& b) {
    return a.bits_ + b.bits_ + length(a.size());
  }

  template <class Int>
  static Int dot(const Ray& a, const Ray& b) {
    Int sum = 0;
    for (size_t i = 0; i < a.words_.size() && i < b.words_.size(); ++i)
      sum += Int(a.words_[i]) * b.words_[i];
    return sum;
  }
  static Big big_dot(const Ray& a, const Ray& b) {
    Big sum;
    for (size_t i = 0; i < a.size(); ++i) mpz_addmul(sum.get_mpz_t(), Entry(a, i), Entry(b, i));
    return sum;
  }

  template <class Int>
  static std::vector<Int> combine(Int s, const Ray& a, Int t, const Ray& b) {
    std::vector<Int> row(a.size());
    for (size_t i = 0; i < row.size(); ++i) row[i] = s * a.words_[i] - t * b.words_[i];
    return divided(std::move(row));
  }
  template <class Int>
  static std::vector<Int> divided(std::vector<Int> row) {
    unsigned __int128 common = 0;
    for (size_t i = row.size(); i-- && common != 1;) common = divisor(common, magnitude(row[i]));
    if (common > 1)
      for (Int& entry : row) entry /= Int(common);
    return row;
  }
  static Ray narrowed(const std::vector<__int128>& wide) {
    auto small = [](__int128 entry) { return wide_length(entry) <= kWordBits; };
    if (std::all_of(wide.begin(), wide.end(), small)) return Ray(Words(wide.begin(), wide.end()));
    Row row;
    for (__int128 entry : wide) row.push_back(to_big(entry));
    return Ray(std::move(row));
  }
  static Ray big_combine(const Big& s, const Ray& a, const Big& t, const Ray& b) {
    Row row(a.size());
    Big common;
    for (size_t i = row.size(); i--;) {
      mpz_mul(row[i].get_mpz_t(), s.get_mpz_t(), Entry(a, i));
      mpz_submul(row[i].get_mpz_t(), t.get_mpz_t(), Entry(b, i));
      if (common != 1) mpz_gcd(common.get_mpz_t(), common.get_mpz_t(), row[i].get_mpz_t());
    }
    if (common > 1)
      for (Big& entry : row) mpz_divexact(entry.get_mpz_t(), entry.get_mpz_t(), common.get_mpz_t());
    return Ray(std::move(row));
  }

  Words words_;
  Row bigs_;
  size_t bits_ = 0;
};

}  // namespace nddkit

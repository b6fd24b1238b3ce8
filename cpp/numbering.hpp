// Open-addressing tables that number keys in the order of their first appearance.
#pragma once

#include "budget.hpp"

namespace nddkit {

inline uint64_t mix(uint64_t value) {
  value = (value ^ (value >> 32)) * 0x9e3779b97f4a7c15ULL;
  return (value ^ (value >> 29)) * 0xbf58476d1ce4e5b9ULL;
}

// Holds hashes and numbers only; the caller keeps the keys.
class Index {
 public:
  explicit Index(size_t expected = 0) {
    while (shift_ > 1 && size_t{1} << (32 - shift_) <= 2 * expected) --shift_;
    slots_.resize(size_t{1} << (32 - shift_));
  }

  // Returns the number for which `matches` holds, or gives out the next one.
  template <class Matches>
  uint32_t find_or_add(uint64_t hash, Matches matches) {
    if (2 * size_t{size_} >= slots_.size()) grow();
    const uint32_t tag = hash >> 32;
    for (size_t at = home(tag);; at = (at + 1) & (slots_.size() - 1)) {
      Slot& slot = slots_[at];
      if (!slot.successor) {
        slot = {tag, ++size_};
        return size_ - 1;
      }
      if (slot.tag == tag && matches(slot.successor - 1)) return slot.successor - 1;
    }
  }

  void prefetch(uint64_t hash) const { __builtin_prefetch(&slots_[home(hash >> 32)]); }

 private:
  struct Slot {
    uint32_t tag, successor;  // The number plus one; zero marks a free slot.
  };

  // The high bits choose the slot, so growing the table reads and writes it in order.
  size_t home(uint32_t tag) const { return tag >> shift_; }

  void grow() {
    if (shift_ == 1) throw std::bad_alloc();
    Vec<Slot> old(2 * slots_.size(), Slot{0, 0});
    old.swap(slots_);
    --shift_;
    Pulse pulse;
    for (const Slot& slot : old) {
      pulse();
      if (!slot.successor) continue;
      size_t at = home(slot.tag);
      while (slots_[at].successor) at = (at + 1) & (slots_.size() - 1);
      slots_[at] = slot;
    }
  }

  Vec<Slot> slots_;
  uint32_t shift_ = 26, size_ = 0;
};

template <class Key>
class Numbering {
 public:
  uint32_t operator()(const Key& key) {
    uint32_t number = index_.find_or_add(key.hash(), [&](uint32_t n) { return keys_[n] == key; });
    if (number == keys_.size()) keys_.push_back(key);
    return number;
  }
  const Key& operator[](uint32_t number) const { return keys_[number]; }
  size_t size() const { return keys_.size(); }
  void prefetch(const Key& key) const { index_.prefetch(key.hash()); }

 private:
  Index index_;
  Vec<Key> keys_;
};

struct Triple {
  uint32_t first, second, third;

  uint64_t hash() const {
    return mix((uint64_t{first} << 32 | second) + third * 0x632be59bd9b4e019ULL);
  }
  bool operator==(const Triple& other) const {
    return first == other.first && second == other.second && third == other.third;
  }
};

}  // namespace nddkit

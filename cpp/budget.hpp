// How long loops and large allocations answer to the caller's limits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace nddkit {

// Throws if a limit is reached or the user interrupts. The bindings define it.
// `work` is what was done since the last call, in units of about a microsecond.
void checkpoint(size_t states, size_t bytes_wanted, size_t work = 0);

// Counts the steps of a loop, and calls checkpoint() with their work once in so many.
class Pulse {
 public:
  // `nanoseconds` is about what a step takes.
  explicit Pulse(size_t nanoseconds = 8) : nanoseconds_(nanoseconds) {}
  ~Pulse() { left_over_ += done_ * nanoseconds_; }

  void operator()(size_t steps = 1, size_t states = 0) {
    if ((done_ += steps) >= kPeriod) settle(states);
  }

  // Charges at once, also for the last steps of the loops that have ended on this thread.
  void settle(size_t states = 0) {
    const size_t work = (done_ * nanoseconds_ + left_over_) / 1000;
    done_ = left_over_ = 0;
    checkpoint(states, 0, work);
  }

 private:
  static constexpr size_t kPeriod = 1 << 15;
  static inline thread_local size_t left_over_ = 0;
  size_t nanoseconds_, done_ = 0;
};

// Asks before it takes a large block, so that a growing vector cannot overshoot the memory limit.
// Large blocks get huge pages where there are any, since the tables are read at random.
template <class T>
struct Metered {
  using value_type = T;
  static constexpr size_t kHugePage = 1 << 21;

  Metered() = default;
  template <class U>
  Metered(const Metered<U>&) {}

  T* allocate(size_t count) {
    size_t bytes = count * sizeof(T);
    void* block = nullptr;
    if (bytes < kHugePage && alignof(T) <= alignof(std::max_align_t)) {
      block = std::malloc(bytes);
    } else if (bytes < kHugePage) {
      block = std::aligned_alloc(alignof(T), bytes);
    } else {
      checkpoint(0, bytes);
      if (posix_memalign(&block, kHugePage, bytes)) block = nullptr;
#ifdef MADV_HUGEPAGE
      if (block) madvise(block, bytes, MADV_HUGEPAGE);
#endif
    }
    if (!block) throw std::bad_alloc();
    return static_cast<T*>(block);
  }
  void deallocate(T* block, size_t) { std::free(block); }
  bool operator==(const Metered&) const { return true; }
  bool operator!=(const Metered&) const { return false; }
};

template <class T>
using Vec = std::vector<T, Metered<T>>;

}  // namespace nddkit

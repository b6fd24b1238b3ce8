// Shares independent tasks among threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <future>
#include <system_error>
#include <utility>

#include "budget.hpp"

namespace nddkit {

// Counts the steps of one thread's tasks, as Pulse does. Like Pulse, it throws to stop them.
class Meter {
 public:
  explicit Meter(std::function<void(size_t)> report) : report_(std::move(report)) {}

  void operator()(size_t steps) {
    if ((steps_ += steps) >= kPeriod) flush();
  }
  void flush() { report_(std::exchange(steps_, 0)); }

 private:
  static constexpr size_t kPeriod = 1 << 13;
  std::function<void(size_t)> report_;
  size_t steps_ = 0;
};

// Runs task(index, worker, meter) for each index below `count`, with workers numbered below
// `threads`, and returns the steps of them all. `effort` is a guess at the steps of one.
//
// Tasks write to places of their own and never call checkpoint(). The calling thread does, for the
// steps of all threads and in equal instalments, so not even the moment at which an allowance of
// work runs out depends on the number of threads. No thread outlives the call, which keeps fork()
// safe.
template <class Task>
size_t share(size_t count, size_t effort, size_t threads, Pulse& pulse, Task task) {
  constexpr size_t kWorthAThread = 1 << 16, kInstalment = 1 << 10;
  struct Stopped {};
  std::atomic<size_t> next{0}, done{0};
  std::atomic<bool> stop{false};
  size_t paid = 0;
  auto pay = [&](size_t steps) {
    for (done += steps; done - paid >= kInstalment; paid += kInstalment) pulse(kInstalment);
  };
  auto work = [&](size_t worker, Meter meter) {
    for (size_t index; (index = next++) < count;) task(index, worker, meter);
    meter.flush();
  };
  auto help = [&](size_t worker) {
    work(worker, Meter([&](size_t steps) { stop ? throw Stopped() : done += steps; }));
  };
  std::vector<std::future<void>> helpers;
  try {
    threads = std::min({threads, count, count * effort / kWorthAThread});
    try {
      while (helpers.size() + 1 < threads)
        helpers.push_back(std::async(std::launch::async, help, helpers.size() + 1));
    } catch (const std::system_error&) {  // The threads that did start do all the work.
    }
    work(0, Meter(std::ref(pay)));
    for (auto& helper : helpers) {
      while (helper.wait_for(std::chrono::milliseconds(2)) != std::future_status::ready) pay(0);
      helper.get();
    }
    pay(0);
    pulse(done - paid);
    return done;
  } catch (...) {
    next = count, stop = true;
    throw;
  }
}

}  // namespace nddkit

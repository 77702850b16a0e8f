#include "process-guards.h"

#include <dlfcn.h>
#include <signal.h>
#include <unistd.h>
#include <uv.h>

#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <string_view>

namespace syclfs {
namespace {

using namespace std::chrono_literals;

constexpr int kSignalCount = 32;

struct Handlers {
  std::mutex mutex;
  int guardCount = 0;
  struct sigaction kept[kSignalCount];
};

struct Threads {
  std::mutex mutex;
  std::condition_variable hasWork;
  std::deque<std::pair<std::function<void()>, std::function<void()>>> waiting;
  size_t idleCount = 0;
  std::atomic<size_t> busyCount = 0;
};

// Never destroyed, since threads still use them while the process exits.
Handlers& handlers = *new Handlers;
Threads& threads = *new Threads;

bool IsIntruder(int signal, const struct sigaction& action) {
  Dl_info owner, node;
  if (!dladdr(reinterpret_cast<void*>(action.sa_handler), &owner)) return false;
  if (dladdr(reinterpret_cast<void*>(uv_signal_start), &node) && owner.dli_fbase == node.dli_fbase) return false;
  std::string_view library = owner.dli_fname;
  // In OpenCL C a division by zero does not trap, and PoCL keeps that promise with this handler.
  bool isDivision = signal == SIGFPE && library.find("libpocl") != library.npos;
  if (isDivision && handlers.kept[signal].sa_handler == SIG_DFL) return false;
  return library.substr(library.rfind('.') + 1) != "node";
}

// The caller holds the mutex.
void RestoreHandlers() {
  for (int signal = 1; signal < kSignalCount; signal++) {
    struct sigaction current;
    if (sigaction(signal, nullptr, &current) != 0) continue;
    struct sigaction& kept = handlers.kept[signal];
    if (current.sa_handler != kept.sa_handler && IsIntruder(signal, current)) {
      sigaction(signal, &kept, nullptr);
    } else {
      kept = current;
    }
  }
}

void Serve() {
  std::unique_lock lock(threads.mutex);
  while (threads.hasWork.wait_for(lock, 2s, [] { return !threads.waiting.empty(); })) {
    auto [work, report] = std::move(threads.waiting.front());
    threads.waiting.pop_front();
    threads.idleCount--;
    lock.unlock();
    work();
    work = nullptr;
    threads.busyCount--;
    // Idle before the report, so that the work which the report leads to starts no second thread.
    lock.lock();
    threads.idleCount++;
    lock.unlock();
    report();
    report = nullptr;
    lock.lock();
  }
  threads.idleCount--;
}

}  // namespace

SignalGuard::SignalGuard() {
  std::lock_guard lock(handlers.mutex);
  watcher_ = std::thread([this] {
    std::unique_lock ending(mutex_);
    for (auto pause = 1000us; !ending_.wait_for(ending, pause, [this] { return isEnding_; });) {
      std::lock_guard lock(handlers.mutex);
      RestoreHandlers();
      if (pause < 100ms) pause += pause / 64;
    }
  });
  if (handlers.guardCount++ > 0) return;
  for (int signal = 1; signal < kSignalCount; signal++) sigaction(signal, nullptr, &handlers.kept[signal]);
}

SignalGuard::~SignalGuard() {
  {
    std::lock_guard ending(mutex_);
    isEnding_ = true;
  }
  ending_.notify_one();
  watcher_.join();
  std::lock_guard lock(handlers.mutex);
  RestoreHandlers();
  handlers.guardCount--;
}

void RunOnOwnThread(std::function<void()> work, std::function<void()> report) {
  {
    std::lock_guard lock(threads.mutex);
    if (threads.idleCount <= threads.waiting.size()) {
      std::thread(Serve).detach();
      threads.idleCount++;
    }
    threads.busyCount++;
    threads.waiting.emplace_back(std::move(work), std::move(report));
  }
  threads.hasWork.notify_one();
}

void GuardExit() {
  if (threads.busyCount == 0) return;
  // Handlers run in reverse order, so this one comes before the runtime's.
  on_exit(
      [](int status, void*) {
        if (threads.busyCount == 0) return;
        uv_tty_reset_mode();
        std::fflush(nullptr);
        _exit(status);
      },
      nullptr);
}

}  // namespace syclfs

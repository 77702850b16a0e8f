// Runs blocking calls off the JavaScript thread. Not on libuv's pool: four long kernels would stall it, and with it
// the copies that they wait for. Here a job never waits for a thread.
#pragma once

#include <napi.h>

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <system_error>
#include <thread>

#include "libraries.h"

namespace syclfs {

inline Napi::Error ToError(Napi::Env env, const Failure& failure) {
  Napi::Error error = Napi::Error::New(env, failure.call);
  error.Set("source", failure.source);
  error.Set("status", Napi::Number::New(env, failure.status));
  error.Set("detail", failure.detail);
  return error;
}

class ElasticPool {
 public:
  void Run(std::function<void()> job) {
    std::lock_guard lock(mutex_);
    if (idleCount_ <= jobs_.size()) {
      try {
        std::thread([this] { Work(); }).detach();
      } catch (const std::system_error& error) {
        throw Failure{"errno", "pthread_create", error.code().value()};
      }
    }
    jobs_.push_back(std::move(job));
    hasJob_.notify_one();
  }

 private:
  void Work() {
    for (std::unique_lock lock(mutex_);; lock.lock()) {
      idleCount_++;
      const bool hasJob = hasJob_.wait_for(lock, std::chrono::seconds(5), [this] { return !jobs_.empty(); });
      idleCount_--;
      if (!hasJob) return;
      const auto job = std::move(jobs_.front());
      jobs_.pop_front();
      lock.unlock();
      job();
    }
  }

  std::mutex mutex_;
  std::condition_variable hasJob_;
  std::deque<std::function<void()>> jobs_;
  size_t idleCount_ = 0;
};

// What a job returns: it makes the promise's value, back on the JavaScript thread.
using Answer = std::function<Napi::Value(Napi::Env)>;

// The jobs of one JavaScript thread. They do not hold it open; src/addon.ts does that for those it waits for.
class Jobs : public std::enable_shared_from_this<Jobs> {
 public:
  explicit Jobs(Napi::Env env) : answers_(Napi::ThreadSafeFunction::New(env, Napi::Function(), "syclfs:cuda", 0, 1)) {
    answers_.Unref(env);
  }

  Napi::Value Start(Napi::Env env, std::function<Answer()> work) {
    const auto deferred = Napi::Promise::Deferred::New(env);
    std::lock_guard lock(mutex_);
    Immortal<ElasticPool>().Run([self = shared_from_this(), deferred, work = std::move(work)] {
      try {
        self->Finish(
            [deferred, answer = work()](Napi::Env env) { deferred.Resolve(answer ? answer(env) : env.Undefined()); });
      } catch (const Failure& failure) {
        self->Finish([deferred, failure](Napi::Env env) { deferred.Reject(ToError(env, failure).Value()); });
      }
    });
    runningCount_++;
    return deferred.Promise();
  }

  // The thread is ending. Copies may still touch its memory, so they get time to finish; a kernel may never.
  void Close() {
    std::unique_lock lock(mutex_);
    isClosed_ = true;
    finished_.wait_for(lock, std::chrono::seconds(1), [this] { return runningCount_ == 0; });
  }

 private:
  void Finish(std::function<void(Napi::Env)> settle) {
    std::lock_guard lock(mutex_);
    if (!isClosed_) answers_.NonBlockingCall([settle](Napi::Env env, Napi::Function) { settle(env); });
    runningCount_--;
    finished_.notify_all();
  }

  Napi::ThreadSafeFunction answers_;
  std::mutex mutex_;
  std::condition_variable finished_;
  int runningCount_ = 0;
  bool isClosed_ = false;
};

}  // namespace syclfs

// Carries work to our own threads, and its outcome back to the JavaScript thread that asked.
#pragma once

#include <dlfcn.h>
#include <napi.h>

#include <chrono>
#include <condition_variable>
#include <functional>
#include <optional>
#include <unordered_map>

#include "process-guards.h"
#include "runtime.h"

namespace syclfs {

inline Napi::Error ToError(Napi::Env env, const Failure& failure) {
  Napi::Error error = Napi::Error::New(env, failure.detail);
  error.Set("call", failure.call);
  error.Set("status", static_cast<double>(failure.status));
  return error;
}

class Jobs {
 public:
  using Result = std::function<Napi::Value(Napi::Env)>;

  explicit Jobs(Napi::Env env) : env_(env), channel_(std::make_shared<Channel>()) {
    NAPI_THROW_IF_FAILED_VOID(
        env, napi_create_threadsafe_function(env, nullptr, nullptr, Napi::String::New(env, "OpenCL"), 0, 1, nullptr,
                                             nullptr, this, Settle, &channel_->wake));
    HoldProcess(false);
    // Added after the function above, so it runs while that still exists.
    env.AddCleanupHook([this] { Abandon(); });
  }

  // `views` are the typed arrays whose bytes the work touches.
  Napi::Promise Start(std::function<Result()> work, std::vector<Napi::ObjectReference> views = {}) {
    auto outcome = std::make_shared<Outcome>();
    auto run = [work = std::move(work), outcome] {
      try {
        outcome->result = work();
      } catch (const Failure& failure) {
        outcome->failure = failure;
      } catch (const std::exception& error) {
        outcome->failure = Failure{"the host", 0, error.what()};
      }
    };
    auto report = [channel = channel_, outcome] {
      std::lock_guard lock(channel->mutex);
      outcome->isDone = true;
      if (channel->wake) napi_call_threadsafe_function(channel->wake, outcome.get(), napi_tsfn_nonblocking);
      channel->reported.notify_one();
    };
    RunOnOwnThread(std::move(run), std::move(report));
    auto deferred = Napi::Promise::Deferred::New(env_);
    pending_.emplace(outcome.get(), Pending{deferred, outcome, std::move(views)});
    return deferred.Promise();
  }

  void HoldProcess(bool isHeld) {
    (isHeld ? napi_ref_threadsafe_function : napi_unref_threadsafe_function)(env_, channel_->wake);
  }

  bool HasAbandonedWork() const { return hasAbandonedWork_; }

 private:
  struct Outcome {
    Result result;
    std::optional<Failure> failure;
    bool isDone = false;
  };

  struct Pending {
    Napi::Promise::Deferred deferred;
    std::shared_ptr<Outcome> outcome;
    std::vector<Napi::ObjectReference> views;
  };

  struct Channel {
    std::mutex mutex;
    std::condition_variable reported;
    napi_threadsafe_function wake;
  };

  static void Settle(napi_env env, napi_value, void* jobs, void* key) {
    if (!env) return;
    auto entry = static_cast<Jobs*>(jobs)->pending_.extract(key);
    if (!entry) return;
    auto& [deferred, outcome, views] = entry.mapped();
    try {
      if (outcome->failure) {
        deferred.Reject(ToError(env, *outcome->failure).Value());
      } else {
        deferred.Resolve(outcome->result ? outcome->result(env) : Napi::Env(env).Undefined());
      }
    } catch (const Napi::Error&) {
      // The thread is being terminated, and nobody waits any more.
    }
  }

  // The JavaScript thread is ending, and V8 is about to free memory that a kernel may still be using.
  void Abandon() {
    std::unique_lock lock(channel_->mutex);
    channel_->wake = nullptr;
    auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
    for (auto& [key, job] : pending_) {
      if (channel_->reported.wait_until(lock, deadline, [&] { return job.outcome->isDone; })) continue;
      hasAbandonedWork_ = true;
      for (auto& view : job.views) KeepBytesForEver(view);
    }
    pending_.clear();
    GuardExit();
  }

  // N-API has no reference that outlives its thread. V8 has: a shared pointer, which is taken here and never dropped.
  void KeepBytesForEver(const Napi::ObjectReference& view) {
    Napi::HandleScope scope(env_);
    napi_value buffer;
    bool isPlain;
    if (napi_get_typedarray_info(env_, view.Value(), nullptr, nullptr, nullptr, &buffer, nullptr) != napi_ok) return;
    if (napi_is_arraybuffer(env_, buffer, &isPlain) != napi_ok) return;
    void* method = dlsym(RTLD_DEFAULT, isPlain ? "_ZN2v811ArrayBuffer15GetBackingStoreEv"
                                               : "_ZN2v817SharedArrayBuffer15GetBackingStoreEv");
    if (method) new std::shared_ptr<void>(reinterpret_cast<std::shared_ptr<void> (*)(napi_value)>(method)(buffer));
  }

  Napi::Env env_;
  std::shared_ptr<Channel> channel_;
  std::unordered_map<void*, Pending> pending_;
  bool hasAbandonedWork_ = false;
};

}  // namespace syclfs

// The functions that src/addon.ts describes.
#include <napi.h>
#include <sys/mman.h>

#include <unordered_map>

#include "jobs.h"
#include "runtime.h"

namespace syclfs {
namespace {

using Napi::CallbackInfo;
using Napi::Object;
using Napi::Value;

// Every thread's allocations by block id, so that any thread can make a view of one.
struct Directory {
  std::mutex mutex;
  std::unordered_map<int64_t, std::weak_ptr<Svm>> allocations;
};
Directory& directory = *new Directory;

Value FromPointer(Napi::Env env, const void* pointer) {
  return Napi::BigInt::New(env, static_cast<uint64_t>(reinterpret_cast<uintptr_t>(pointer)));
}

template <class Pointer = void*>
Pointer ToPointer(Value value) {
  bool isLossless;
  return reinterpret_cast<Pointer>(value.As<Napi::BigInt>().Uint64Value(&isLossless));
}

size_t ToSize(Value value) { return value.As<Napi::Number>().Int64Value(); }
bool ToBool(Value value) { return value.As<Napi::Boolean>(); }

void* DataOf(Value view) {
  void* data = nullptr;
  NAPI_THROW_IF_FAILED(view.Env(),
                       napi_get_typedarray_info(view.Env(), view, nullptr, nullptr, &data, nullptr, nullptr));
  return data;
}

std::string ToBytes(Value view) { return {static_cast<char*>(DataOf(view)), view.As<Napi::TypedArray>().ByteLength()}; }

template <class Convert>
auto ToVector(Value value, Convert convert) {
  auto array = value.As<Napi::Array>();
  std::vector<decltype(convert(value))> items;
  for (uint32_t index = 0, length = array.Length(); index < length; index++) items.push_back(convert(array.Get(index)));
  return items;
}

template <class Items, class Convert>
Value FromItems(Napi::Env env, const Items& items, Convert convert) {
  auto array = Napi::Array::New(env, items.size());
  for (uint32_t index = 0; index < items.size(); index++) array.Set(index, convert(env, items[index]));
  return array;
}

template <class Native>
Value Hold(Napi::Env env, std::shared_ptr<Native> native) {
  using Shared = std::shared_ptr<Native>;
  return Napi::External<Shared>::New(env, new Shared(std::move(native)), [](Napi::Env, Shared* held) { delete held; });
}

template <class Native>
std::shared_ptr<Native> Held(Value value) {
  return *value.As<Napi::External<std::shared_ptr<Native>>>().Data();
}

Value FromSize(Napi::Env env, size_t size) { return Napi::Number::New(env, size); }

Value FromFacts(Napi::Env env, const DeviceFacts& facts) {
  Object object = Object::New(env);
  object["platformHandle"] = FromPointer(env, facts.platform);
  object["deviceHandle"] = FromPointer(env, facts.device);
  object["platformIndex"] = facts.platformIndex;
  object["platformName"] = facts.platformName;
  object["name"] = facts.name;
  object["version"] = facts.version;
  object["extensions"] = facts.extensions;
  object["computeUnits"] = facts.computeUnits;
  object["typeBits"] = FromSize(env, facts.typeBits);
  object["svmBits"] = FromSize(env, facts.svmBits);
  object["memoryBytes"] = FromSize(env, facts.memoryBytes);
  object["maxAllocationBytes"] = FromSize(env, facts.maxAllocationBytes);
  object["maxLocalBytes"] = FromSize(env, facts.maxLocalBytes);
  object["maxGroupSize"] = FromSize(env, facts.maxGroupSize);
  object["maxGroupShape"] = FromItems(env, facts.maxGroupShape, FromSize);
  return object;
}

Value FromParameter(Napi::Env env, const Parameter& parameter) {
  Object object = Object::New(env);
  object["name"] = parameter.name;
  object["typeName"] = parameter.typeName;
  object["space"] = parameter.space;
  object["isConst"] = parameter.isConst;
  return object;
}

Value FromKernel(Napi::Env env, const std::shared_ptr<Kernel>& kernel) {
  Object object = Object::New(env);
  object["handle"] = Hold(env, kernel);
  object["name"] = kernel->name;
  object["parameters"] = FromItems(env, kernel->parameters, FromParameter);
  object["maxGroupSize"] = FromSize(env, kernel->maxGroupSize);
  object["localBytes"] = FromSize(env, kernel->localBytes);
  object["requiredShape"] = FromItems(env, kernel->requiredShape, FromSize);
  return object;
}

Argument ToArgument(Value value) {
  if (value.IsBigInt()) return ToPointer(value);
  if (value.IsNumber()) return ToSize(value);
  return ToBytes(value);
}

Step ToStep(Value value) {
  auto step = value.As<Object>();
  if (Value kernel = step.Get("kernel"); !kernel.IsUndefined()) {
    return LaunchStep{Held<Kernel>(kernel),
                      ToVector(step.Get("args"), ToArgument),
                      ToVector(step.Get("globalShape"), ToSize),
                      ToVector(step.Get("groupShape"), ToSize),
                      ToVector(step.Get("reachable"), ToPointer<>),
                      ToBool(step.Get("mayCompile"))};
  }
  void* destination = ToPointer(step.Get("destination"));
  size_t byteLength = ToSize(step.Get("byteLength"));
  bool isOnHost = ToBool(step.Get("isOnHost"));
  if (step.Has("pattern")) return FillStep{destination, ToBytes(step.Get("pattern")), byteLength, isOnHost};
  return CopyStep{destination, ToPointer(step.Get("source")), byteLength, isOnHost};
}

class OpenclAddon : public Napi::Addon<OpenclAddon> {
 public:
  OpenclAddon(Napi::Env env, Object exports) : jobs_(env) {
    DefineAddon(exports, {
                             Method<&OpenclAddon::ListDevices>("listDevices"),
                             Method<&OpenclAddon::OpenContext>("openContext"),
                             Method<&OpenclAddon::Build>("build"),
                             Method<&OpenclAddon::Allocate>("allocate"),
                             Method<&OpenclAddon::Free>("free"),
                             Method<&OpenclAddon::View>("view"),
                             Method<&OpenclAddon::Detach>("detach"),
                             Method<&OpenclAddon::AddressOf>("addressOf"),
                             Method<&OpenclAddon::AdvisePages<MADV_HUGEPAGE>>("useHugePages"),
                             Method<&OpenclAddon::AdvisePages<MADV_DONTNEED>>("discardPages"),
                             Method<&OpenclAddon::Submit>("submit"),
                             Method<&OpenclAddon::Stop>("stop"),
                             Method<&OpenclAddon::Completed>("completed"),
                             Method<&OpenclAddon::IsKernelRunning>("isKernelRunning"),
                             Method<&OpenclAddon::HoldProcess>("holdProcess"),
                             Method<&OpenclAddon::GuardExit>("guardExit"),
                         });
  }

  ~OpenclAddon() {
    // Freeing may wait for a kernel that never ends, so this thread leaves it to another.
    if (jobs_.HasAbandonedWork()) RunOnOwnThread([memory = std::move(owned_)] {}, [] {});
  }

 private:
  template <Value (OpenclAddon::*method)(const CallbackInfo&)>
  Value Guarded(const CallbackInfo& info) {
    try {
      return (this->*method)(info);
    } catch (const Failure& failure) {
      throw ToError(info.Env(), failure);
    } catch (const std::system_error& error) {
      throw ToError(info.Env(), {"the host", 0, error.what()});
    }
  }

  template <Value (OpenclAddon::*method)(const CallbackInfo&)>
  static PropertyDescriptor Method(const char* name) {
    return InstanceMethod(name, &OpenclAddon::Guarded<method>);
  }

  Value ListDevices(const CallbackInfo& info) {
    return jobs_.Start([loader = info[0].As<Napi::String>().Utf8Value()]() -> Jobs::Result {
      return [devices = syclfs::ListDevices(loader)](Napi::Env env) { return FromItems(env, devices, FromFacts); };
    });
  }

  Value OpenContext(const CallbackInfo& info) {
    auto platform = ToPointer<cl_platform_id>(info[0]);
    auto device = ToPointer<cl_device_id>(info[1]);
    return jobs_.Start([=]() -> Jobs::Result {
      return [context = std::make_shared<Context>(platform, device)](Napi::Env env) {
        Object object = Object::New(env);
        object["handle"] = Hold(env, context);
        object["address"] = FromPointer(env, context->handle());
        return object;
      };
    });
  }

  Value Build(const CallbackInfo& info) {
    auto context = Held<Context>(info[0]);
    std::string source = info[1].As<Napi::String>(), flags = info[2].As<Napi::String>();
    return jobs_.Start([=]() -> Jobs::Result {
      return [kernels = syclfs::Build(*context, source, flags)](Napi::Env env) {
        return FromItems(env, kernels, FromKernel);
      };
    });
  }

  Value Allocate(const CallbackInfo& info) {
    auto svm = std::make_shared<Svm>(Held<Context>(info[0]), ToSize(info[2]), ToBool(info[3]));
    owned_[ToSize(info[1])] = svm;
    // So that V8 collects dropped arrays, which are small objects to it, in good time.
    Napi::MemoryManagement::AdjustExternalMemory(info.Env(), svm->byteLength());
    {
      std::lock_guard lock(directory.mutex);
      directory.allocations[ToSize(info[1])] = svm;
    }
    Object object = Object::New(info.Env());
    object["pointer"] = FromPointer(info.Env(), svm->data());
    object["zeroed"] = FromPointer(info.Env(), svm->zeroed());
    return object;
  }

  Value Free(const CallbackInfo& info) {
    auto doomed = std::make_shared<std::vector<std::shared_ptr<Svm>>>();
    for (int64_t id : ToVector(info[0], ToSize)) {
      auto entry = owned_.extract(id);
      if (!entry) continue;
      Napi::MemoryManagement::AdjustExternalMemory(info.Env(), -static_cast<int64_t>(entry.mapped()->byteLength()));
      doomed->push_back(std::move(entry.mapped()));
      std::lock_guard lock(directory.mutex);
      directory.allocations.erase(id);
    }
    // A runtime may wait for the device when it frees.
    return jobs_.Start([doomed]() -> Jobs::Result {
      doomed->clear();
      return nullptr;
    });
  }

  Value View(const CallbackInfo& info) {
    int64_t id = ToSize(info[0]);
    if (auto own = owned_.find(id); own != owned_.end()) {
      return Napi::ArrayBuffer::New(info.Env(), own->second->data(), own->second->byteLength());
    }
    std::shared_ptr<Svm> svm;
    {
      std::lock_guard lock(directory.mutex);
      if (auto entry = directory.allocations.find(id); entry != directory.allocations.end()) svm = entry->second.lock();
    }
    if (!svm) return info.Env().Undefined();
    auto release = [](Napi::Env, void*, std::shared_ptr<Svm>* held) { delete held; };
    return Napi::ArrayBuffer::New(info.Env(), svm->data(), svm->byteLength(), release, new std::shared_ptr<Svm>(svm));
  }

  Value Detach(const CallbackInfo& info) {
    info[0].As<Napi::ArrayBuffer>().Detach();
    return {};
  }

  Value AddressOf(const CallbackInfo& info) { return FromPointer(info.Env(), DataOf(info[0])); }

  template <int advice>
  Value AdvisePages(const CallbackInfo& info) {
    madvise(ToPointer(info[0]), ToSize(info[1]), advice);
    return {};
  }

  Value Submit(const CallbackInfo& info) {
    auto sequence = std::make_shared<Sequence>();
    auto memory = ToVector(info[2], [&](Value id) {
      auto entry = owned_.find(ToSize(id));
      if (entry == owned_.end()) throw Failure{"submit", 0, "the memory has been freed"};
      return entry->second;
    });
    auto views = ToVector(info[3], [](Value view) { return Napi::Persistent(view.As<Object>()); });
    auto work = [sequence, context = Held<Context>(info[0]), steps = ToVector(info[1], ToStep),
                 memory = std::move(memory)]() -> Jobs::Result {
      sequence->Run(*context, steps, memory);
      return nullptr;
    };
    Object object = Object::New(info.Env());
    object["done"] = jobs_.Start(std::move(work), std::move(views));
    object["sequence"] = Hold(info.Env(), sequence);
    return object;
  }

  Value Stop(const CallbackInfo& info) {
    Held<Sequence>(info[0])->Stop();
    return {};
  }

  Value Completed(const CallbackInfo& info) { return FromSize(info.Env(), Held<Sequence>(info[0])->completed()); }

  Value IsKernelRunning(const CallbackInfo& info) {
    return Napi::Boolean::New(info.Env(), Held<Sequence>(info[0])->IsKernelRunning());
  }

  Value HoldProcess(const CallbackInfo& info) {
    jobs_.HoldProcess(ToBool(info[0]));
    return {};
  }

  Value GuardExit(const CallbackInfo&) {
    syclfs::GuardExit();
    return {};
  }

  Jobs jobs_;
  std::unordered_map<int64_t, std::shared_ptr<Svm>> owned_;
};

}  // namespace
}  // namespace syclfs

using syclfs::OpenclAddon;
NODE_API_ADDON(OpenclAddon)

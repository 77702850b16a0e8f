// The functions that src/addon.ts declares.
#include <cstdlib>

#include "compiler.h"
#include "jobs.h"
#include "storage.h"

namespace syclfs {
namespace {

using Call = const Napi::CallbackInfo&;

Storage& storage = Immortal<Storage>();

int ToInt(Napi::Value value) { return value.As<Napi::Number>().Int32Value(); }
size_t ToSize(Napi::Value value) { return value.As<Napi::Number>().Int64Value(); }
bool ToBool(Napi::Value value) { return value.As<Napi::Boolean>(); }
std::string ToString(Napi::Value value) { return value.As<Napi::String>(); }

uint64_t ToAddress(Napi::Value value) {
  bool isLossless;
  return value.As<Napi::BigInt>().Uint64Value(&isLossless);
}

template <class Convert>
auto ToVector(Napi::Value value, Convert convert) {
  const auto array = value.As<Napi::Array>();
  std::vector<decltype(convert(value))> items;
  for (uint32_t i = 0; i < array.Length(); i++) items.push_back(convert(array.Get(i)));
  return items;
}

template <class T>
std::span<T> ToSpan(Napi::Value value) {
  void* data = nullptr;
  size_t length = 0;
  if (napi_get_typedarray_info(value.Env(), value, nullptr, &length, &data, nullptr, nullptr) != napi_ok) {
    throw Napi::TypeError::New(value.Env(), "a typed array was expected");
  }
  return {static_cast<T*>(data), length};
}

// Device memory is given by its address, and host memory as a typed array.
Place ToPlace(Napi::Value memory, size_t offset) {
  if (memory.IsBigInt()) return {ToAddress(memory), offset, true};
  return {reinterpret_cast<uint64_t>(ToSpan<char>(memory).data()), offset, false};
}

template <class T>
Napi::Array ToArray(Napi::Env env, const std::vector<T>& items) {
  auto array = Napi::Array::New(env, items.size());
  for (uint32_t i = 0; i < items.size(); i++) array.Set(i, items[i]);
  return array;
}

Jobs& JobsOf(Call call) { return **call.Env().GetInstanceData<std::shared_ptr<Jobs>>(); }
Napi::Value Start(Call call, std::function<Answer()> work) { return JobsOf(call).Start(call.Env(), std::move(work)); }

[[noreturn]] void ExitAtOnce(int status) {
  fflush(nullptr);
  _exit(status);
}

// A library that starts or compiles adds exit handlers as it goes, and crashes if they run beside it.
std::shared_timed_mutex& setUpMutex = Immortal<std::shared_timed_mutex>();

Napi::Value StartSetUp(Call call, std::function<Answer()> work) {
  return Start(call, [work = std::move(work)] {
    std::shared_lock lock(setUpMutex);
    return work();
  });
}

// Called as the process begins to exit, so the lock is never given back.
Napi::Value FinishSetUp(Call) {
  if (setUpMutex.try_lock_for(std::chrono::seconds(2))) return {};
  // This then runs first of the exit handlers, and skips the others.
  on_exit([](int status, void*) { ExitAtOnce(status); }, nullptr);
  return {};
}

void ForgetBuffer(uint64_t address) { storage.ForgetBuffer(address); }

void TearDownAtExit(int status, void*) {
  static bool isDone = false;
  if (std::exchange(isDone, true)) return;
  // The pause is never given back, so that no kernel starts after this.
  if (*new KernelPause(std::try_to_lock) && storage.Close()) return Gpu::ReleaseAll(nullptr, [](uint64_t) {});
  // The vendor's own exit handlers would wait for a kernel that waits for us. The operating system ends it instead.
  ExitAtOnce(status);
}

// Exit handlers run last in, first out, so ours is added after each library has added its own.
void TearDownBeforeLibrary(std::once_flag& once) {
  std::call_once(once, [] { on_exit(TearDownAtExit, nullptr); });
}

Napi::Value CountGpus(Call call) {
  return StartSetUp(call,
                    [] { return [count = Gpu::Count()](Napi::Env env) { return Napi::Number::New(env, count); }; });
}

Napi::Value OpenGpu(Call call) {
  return StartSetUp(call, [ordinal = ToInt(call[0])] {
    const Gpu& gpu = Gpu::Enter(ordinal);
    static std::once_flag once;
    TearDownBeforeLibrary(once);
    std::array<char, 256> name{}, busId{};
    int driverVersion = 0;
    CUDA_CALL(cuDeviceGetName, name.data(), name.size() - 1, gpu.device());
    CUDA_CALL(cuDeviceGetPCIBusId, busId.data(), busId.size() - 1, gpu.device());
    CUDA_CALL(cuDriverGetVersion, &driverVersion);
    const std::map<const char*, int> numbers{
        {"driverVersion", driverVersion},
        {"architecture", gpu.Attribute(kCU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR) * 10 +
                             gpu.Attribute(kCU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR)},
        {"multiprocessors", gpu.Attribute(kCU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT)},
        {"maxBlockThreads", gpu.Attribute(kCU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_BLOCK)},
        {"maxSharedBytes", gpu.Attribute(kCU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK)},
    };
    const std::map<const char*, bool> flags{
        {"hasWatchdog", gpu.Attribute(kCU_DEVICE_ATTRIBUTE_KERNEL_EXEC_TIMEOUT)},
        {"mapsHostMemory", gpu.Attribute(kCU_DEVICE_ATTRIBUTE_HOST_REGISTER_SUPPORTED)},
        {"hasRdma", gpu.Attribute(kCU_DEVICE_ATTRIBUTE_GPU_DIRECT_RDMA_SUPPORTED)},
        {"ordersDma", gpu.Attribute(kCU_DEVICE_ATTRIBUTE_GPU_DIRECT_RDMA_WRITES_ORDERING) >=
                          kCU_GPU_DIRECT_RDMA_WRITES_ORDERING_OWNER},
        {"flushesDma", gpu.Attribute(kCU_DEVICE_ATTRIBUTE_GPU_DIRECT_RDMA_FLUSH_WRITES_OPTIONS) &
                           kCU_FLUSH_GPU_DIRECT_RDMA_WRITES_OPTION_HOST},
    };
    return [=](Napi::Env env) {
      auto result = Napi::Object::New(env);
      result["ordinal"] = ordinal;
      result["name"] = name.data();
      result["busId"] = busId.data();
      for (auto [key, value] : numbers) result[key] = value;
      for (auto [key, value] : flags) result[key] = value;
      return result;
    };
  });
}

Napi::Value AllocateDevice(Call call) {
  return Napi::BigInt::New(call.Env(), Gpu::Enter(ToInt(call[0])).AllocateDevice(ToSize(call[1]), &JobsOf(call)));
}

Napi::Value BytesToPage(Call call) {
  const uint64_t address = ToPlace(call[0], 0).address();
  return Napi::Number::New(call.Env(), RoundUp(address, getpagesize()) - address);
}

Napi::Value MapHost(Call call) {
  Gpu& gpu = Gpu::Enter(ToInt(call[0]));
  return Napi::BigInt::New(call.Env(), gpu.MapHost(ToPlace(call[1], 0).pointer(), ToSize(call[2]), &JobsOf(call)));
}

Napi::Value Release(Call call) {
  return Start(call,
               [ordinal = ToInt(call[0]), keys = ToVector(call[1], ToAddress), discards = ToVector(call[2], ToBool)] {
                 KernelPause pause;
                 Gpu& gpu = Gpu::Enter(ordinal);
                 for (size_t i = 0; i < keys.size(); i++) {
                   ForgetBuffer(keys[i]);
                   gpu.Release(keys[i], discards[i]);
                 }
                 return nullptr;
               });
}

Napi::Value LiveKernels(Call call) { return Napi::Number::New(call.Env(), KernelGate::LiveKernels()); }

auto CopyOf(Call call) {
  return [ordinal = ToInt(call[0]), to = ToPlace(call[1], ToSize(call[2])), from = ToPlace(call[3], ToSize(call[4])),
          bytes = ToSize(call[5])] {
    Gpu::Enter(ordinal).Copy(to, from, bytes);
    return nullptr;
  };
}

Napi::Value Copy(Call call) { return Start(call, CopyOf(call)); }

Napi::Value CopySync(Call call) {
  CopyOf(call)();
  return {};
}

Napi::Value Fill(Call call) {
  const auto given = ToSpan<uint8_t>(call[3]);
  std::array<uint8_t, 8> pattern;
  for (size_t i = 0; i < pattern.size(); i++) pattern[i] = given[i % given.size()];
  return Start(call, [ordinal = ToInt(call[0]), address = ToAddress(call[1]), bytes = ToSize(call[2]), pattern] {
    Gpu::Enter(ordinal).Fill(address, bytes, pattern);
    return nullptr;
  });
}

Napi::Value LoadModule(Call call) {
  const auto bytes = ToSpan<char>(call[1]);
  return Start(call, [ordinal = ToInt(call[0]), image = std::string(bytes.begin(), bytes.end()),
                      symbols = ToVector(call[2], ToString), owner = &JobsOf(call)] {
    struct Function {
      void* handle;
      int maxBlockThreads, staticSharedBytes;
    };
    KernelPause pause;
    Gpu& gpu = Gpu::Enter(ordinal);
    const uint64_t module = gpu.LoadModule(image.c_str(), owner);
    std::vector<Function> functions(symbols.size());
    try {
      // Asking for a function loads it now, and not at its first launch, when other kernels may be live.
      for (size_t i = 0; i < symbols.size(); i++) {
        auto& [handle, maxBlockThreads, staticSharedBytes] = functions[i];
        CUDA_CALL(cuModuleGetFunction, &handle, reinterpret_cast<void*>(module), symbols[i].c_str());
        CUDA_CALL(cuFuncGetAttribute, &maxBlockThreads, kCU_FUNC_ATTRIBUTE_MAX_THREADS_PER_BLOCK, handle);
        CUDA_CALL(cuFuncGetAttribute, &staticSharedBytes, kCU_FUNC_ATTRIBUTE_SHARED_SIZE_BYTES, handle);
      }
    } catch (const Failure&) {
      gpu.Release(module, false);
      throw;
    }
    return [=](Napi::Env env) {
      std::vector<Napi::Object> objects;
      for (const Function& function : functions) {
        auto& object = objects.emplace_back(Napi::Object::New(env));
        object["handle"] = Napi::BigInt::New(env, reinterpret_cast<uint64_t>(function.handle));
        object["maxBlockThreads"] = function.maxBlockThreads;
        object["staticSharedBytes"] = function.staticSharedBytes;
      }
      auto result = Napi::Object::New(env);
      result["key"] = Napi::BigInt::New(env, module);
      result["functions"] = ToArray(env, objects);
      return result;
    };
  });
}

Napi::Value Launch(Call call) {
  std::array<unsigned, 7> shape;
  std::copy_n(ToVector(call[2], ToSize).begin(), shape.size(), shape.begin());
  const auto slots = ToSpan<uint64_t>(call[3]);
  return Start(call, [ordinal = ToInt(call[0]), function = ToAddress(call[1]), shape,
                      arguments = std::vector(slots.begin(), slots.end())] {
    Gpu::Enter(ordinal).Launch(function, shape, arguments);
    return nullptr;
  });
}

Napi::Value FlushDma(Call call) {
  Gpu::Enter(ToInt(call[0]));
  CUDA_CALL(cuFlushGPUDirectRDMAWrites, kCU_FLUSH_GPU_DIRECT_RDMA_WRITES_TARGET_CURRENT_CTX,
            kCU_FLUSH_GPU_DIRECT_RDMA_WRITES_TO_OWNER);
  return {};
}

Napi::Value OpenNvrtc(Call call) {
  return StartSetUp(call, [candidates = ToVector(call[0], ToString)] {
    static std::once_flag once;
    if (!nvrtc) std::call_once(once, [library = NvrtcLibrary(candidates)] { nvrtc = new NvrtcLibrary(library); });
    int major = 0, minor = 0, count = 0;
    NVRTC_CALL(nvrtcVersion, &major, &minor);
    NVRTC_CALL(nvrtcGetNumSupportedArchs, &count);
    std::vector<int> architectures(count);
    NVRTC_CALL(nvrtcGetSupportedArchs, architectures.data());
    return [=](Napi::Env env) {
      auto result = Napi::Object::New(env);
      result["version"] = major * 1000 + minor * 10;
      result["architectures"] = ToArray(env, architectures);
      return result;
    };
  });
}

Napi::Value CompileSource(Call call) {
  const auto strings = [&](int index) { return ToVector(call[index], ToString); };
  const CompileRequest request{ToString(call[0]), ToString(call[1]), strings(2), strings(3), strings(4), strings(5)};
  return StartSetUp(call, [request] {
    return [output = Compile(request)](Napi::Env env) {
      auto result = Napi::Object::New(env);
      result["failure"] = output.failure;
      result["log"] = output.log;
      result["ptx"] = output.ptx;
      result["cubin"] = Napi::Buffer<char>::Copy(env, output.cubin.data(), output.cubin.size());
      result["loweredNames"] = ToArray(env, output.loweredNames);
      return result;
    };
  });
}

Napi::Value DemangleSymbol(Call call) { return Napi::String::New(call.Env(), Demangle(ToString(call[0]))); }

// The first argument of each storage call is a GPU, or -1 where there is none.
void EnterGpu(int ordinal) {
  if (ordinal >= 0) Gpu::Enter(ordinal);
}

Napi::Value OpenCuFile(Call call) {
  return StartSetUp(
      call, [ordinal = ToInt(call[0]), candidates = ToVector(call[1], ToString), discardsLog = ToBool(call[2])] {
        EnterGpu(ordinal);
        const Storage::Info info = storage.Open(candidates, discardsLog);
        static std::once_flag once;
        TearDownBeforeLibrary(once);
        return [version = info.version, nvfs = info.properties.nvfs](Napi::Env env) {
          auto result = Napi::Object::New(env);
          result["version"] = version;
          result["moduleVersion"] = nvfs.major_version * 1000 + nvfs.minor_version * 10;
          result["hasPeerToPeer"] = (nvfs.dstatusflags >> kCU_FILE_NVME_P2P_SUPPORTED & 1) != 0;
          result["driverFlags"] = nvfs.dstatusflags;
          return result;
        };
      });
}

Napi::Value AttachFile(Call call) {
  EnterGpu(ToInt(call[0]));
  storage.Attach(ToInt(call[1]));
  return {};
}

Napi::Value DetachFile(Call call) {
  storage.Detach(ToInt(call[0]));
  return {};
}

Napi::Value IsAttached(Call call) { return Napi::Boolean::New(call.Env(), storage.IsAttached(ToInt(call[0]))); }

Napi::Value FileSize(Call call) {
  struct stat status;
  if (fstat(ToInt(call[0]), &status) != 0) throw Failure{"errno", "fstat", errno};
  return Napi::Number::New(call.Env(), status.st_size);
}

Napi::Value CountUse(Call call) {
  return Napi::Number::New(call.Env(), storage.CountUse(ToAddress(call[0]), ToSize(call[1])));
}

auto RegistrationOf(Call call) {
  return [ordinal = ToInt(call[0]), address = ToAddress(call[1]), bytes = ToSize(call[2])] {
    storage.RegisterBuffer(ordinal, address, bytes);
    return nullptr;
  };
}

Napi::Value RegisterBuffer(Call call) { return Start(call, RegistrationOf(call)); }

Napi::Value RegisterBufferSync(Call call) {
  RegistrationOf(call)();
  return {};
}

Transfer TransferOf(Call call) {
  EnterGpu(ToInt(call[0]));
  return {ToInt(call[1]), ToBool(call[2]), ToPlace(call[3], ToSize(call[4])), ToSize(call[5]), off_t(ToSize(call[6]))};
}

Napi::Value Move(Call call) { return Napi::Number::New(call.Env(), storage.Move(TransferOf(call))); }

Napi::Value MoveOnStream(Call call) {
  const auto moved = storage.MoveOnStream(ToInt(call[0]), TransferOf(call));
  return moved ? Napi::Number::New(call.Env(), *moved) : call.Env().Undefined();
}

Napi::Value MoveBatch(Call call) {
  EnterGpu(ToInt(call[0]));
  const Transfer shared{ToInt(call[1]), ToBool(call[2]), ToPlace(call[3], 0), 0, 0};
  const auto entries = ToSpan<double>(call[4]);
  std::vector<Transfer> transfers(entries.size() / 3, shared);
  for (size_t i = 0; i < transfers.size(); i++) {
    transfers[i].memory.offset = entries[3 * i];
    transfers[i].bytes = entries[3 * i + 1];
    transfers[i].position = entries[3 * i + 2];
  }
  storage.MoveBatch(transfers, ToSpan<double>(call[5]).data());
  return {};
}

template <Napi::Value (*function)(Call)>
void Export(Napi::Object exports, const char* name) {
  exports[name] = Napi::Function::New(exports.Env(), [](Call call) {
    try {
      return function(call);
    } catch (const Failure& failure) {
      throw ToError(call.Env(), failure);
    }
  });
}

Napi::Object Initialize(Napi::Env env, Napi::Object exports) {
  // Node unloads an addon with the last worker that used it, but our threads and exit handler stay.
  Dl_info self;
  if (dladdr(reinterpret_cast<void*>(&Initialize), &self))
    dlopen(self.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_NODELETE);

  const auto jobs = std::make_shared<Jobs>(env);
  env.SetInstanceData(new std::shared_ptr<Jobs>(jobs));
  // For a thread that ends with a queue open: its shared buffers must be unregistered before they are freed.
  env.AddCleanupHook([jobs] {
    jobs->Close();
    if (KernelPause pause{std::try_to_lock}) Gpu::ReleaseAll(jobs.get(), ForgetBuffer);
  });

  exports["pageBytes"] = getpagesize();
  Export<FinishSetUp>(exports, "finishSetUp");
  Export<CountGpus>(exports, "countGpus");
  Export<OpenGpu>(exports, "openGpu");
  Export<AllocateDevice>(exports, "allocateDevice");
  Export<BytesToPage>(exports, "bytesToPage");
  Export<MapHost>(exports, "mapHost");
  Export<Release>(exports, "release");
  Export<LiveKernels>(exports, "liveKernels");
  Export<Copy>(exports, "copy");
  Export<CopySync>(exports, "copySync");
  Export<Fill>(exports, "fill");
  Export<LoadModule>(exports, "loadModule");
  Export<Launch>(exports, "launch");
  Export<FlushDma>(exports, "flushDma");
  Export<OpenNvrtc>(exports, "openNvrtc");
  Export<CompileSource>(exports, "compile");
  Export<DemangleSymbol>(exports, "demangle");
  Export<OpenCuFile>(exports, "openCuFile");
  Export<AttachFile>(exports, "attachFile");
  Export<DetachFile>(exports, "detachFile");
  Export<IsAttached>(exports, "isAttached");
  Export<FileSize>(exports, "fileSize");
  Export<CountUse>(exports, "countUse");
  Export<RegisterBuffer>(exports, "registerBuffer");
  Export<RegisterBufferSync>(exports, "registerBufferSync");
  Export<Move>(exports, "move");
  Export<MoveOnStream>(exports, "moveOnStream");
  Export<MoveBatch>(exports, "moveBatch");
  return exports;
}

}  // namespace
}  // namespace syclfs

static Napi::Object Initialize(Napi::Env env, Napi::Object exports) { return syclfs::Initialize(env, exports); }
NODE_API_MODULE(cuda_gds, Initialize)

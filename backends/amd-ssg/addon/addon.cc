// The functions that src/addon.ts describes.
#include <fcntl.h>
#include <napi.h>

#include <cerrno>

#include "card.h"

namespace syclfs {
namespace {

using Napi::CallbackInfo;
using Napi::Object;
using Napi::Value;

// Queues on one context share a card, and so stay within the persistent heap together.
struct Cards {
  std::mutex mutex;
  std::map<cl_context, std::weak_ptr<Card>> byContext;
};
Cards& cards = *new Cards;

template <class Pointer>
Pointer ToPointer(Value value) {
  bool isLossless;
  return reinterpret_cast<Pointer>(value.As<Napi::BigInt>().Uint64Value(&isLossless));
}

int64_t ToInteger(Value value) { return value.As<Napi::Number>().Int64Value(); }
bool ToBool(Value value) { return value.As<Napi::Boolean>(); }

char* DataOf(Value view) {
  void* data = nullptr;
  NAPI_THROW_IF_FAILED(view.Env(),
                       napi_get_typedarray_info(view.Env(), view, nullptr, nullptr, &data, nullptr, nullptr));
  return static_cast<char*>(data);
}

Memory ToMemory(Value value) {
  if (value.IsTypedArray()) return {DataOf(value), 0, true, nullptr};
  auto block = value.As<Object>();
  return {ToPointer<char*>(block.Get("address")), static_cast<size_t>(ToInteger(block.Get("byteLength"))), false,
          ToPointer<cl_event>(block.Get("zeroed"))};
}

std::shared_ptr<Card> FindCard(Value context) {
  std::lock_guard lock(cards.mutex);
  if (auto card = cards.byContext[ToPointer<cl_context>(context)].lock()) return card;
  throw Napi::Error::New(context.Env(), "the card has been closed");
}

Object Describe(Object object, const Failure& failure) {
  object["call"] = failure.call;
  object["status"] = failure.status;
  return object;
}

Value FromFacts(Napi::Env env, const std::optional<FileFacts>& facts) {
  if (!facts) return env.Undefined();
  Object object = Object::New(env);
  object["blockBytes"] = facts->blockBytes;
  object["sizeBytes"] = static_cast<double>(facts->sizeBytes);
  return object;
}

using Claim = std::shared_ptr<Card>;

Value ClaimCard(const CallbackInfo& info) {
  auto context = ToPointer<cl_context>(info[3]);
  std::lock_guard lock(cards.mutex);
  Claim card = cards.byContext[context].lock();
  if (!card) {
    cards.byContext[context] = card = std::make_shared<Card>(
        info[0].As<Napi::String>(), ToPointer<cl_platform_id>(info[1]), ToPointer<cl_device_id>(info[2]), context);
  }
  return Napi::External<Claim>::New(info.Env(), new Claim(card), [](Napi::Env, Claim* claim) { delete claim; });
}

Value DropClaim(const CallbackInfo& info) {
  info[0].As<Napi::External<Claim>>().Data()->reset();
  return {};
}

Value OpenFile(const CallbackInfo& info) {
  std::wstring path(reinterpret_cast<wchar_t*>(DataOf(info[3])), info[3].As<Napi::TypedArray>().ElementLength());
  return FromFacts(info.Env(), FindCard(info[0])->OpenFile(ToInteger(info[1]), ToBool(info[2]), path));
}

Value FindFile(const CallbackInfo& info) {
  return FromFacts(info.Env(), FindCard(info[0])->FindFile(ToInteger(info[1]), ToBool(info[2])));
}

Value CloseFile(const CallbackInfo& info) {
  FindCard(info[0])->CloseFile(ToInteger(info[1]));
  return {};
}

Value Transfer(const CallbackInfo& info) {
  auto* regions = reinterpret_cast<const Region*>(DataOf(info[4]));
  size_t count = info[4].As<Napi::TypedArray>().ByteLength() / sizeof(Region);
  auto failures = FindCard(info[0])->Transfer(ToInteger(info[1]), ToBool(info[2]), ToMemory(info[3]), regions, count);
  auto failed = Napi::Array::New(info.Env());
  for (uint32_t index = 0; index < count; index++) {
    if (!failures[index]) continue;
    Object entry = Describe(Object::New(info.Env()), *failures[index]);
    entry["region"] = index;
    failed.Set(failed.Length(), entry);
  }
  return failed;
}

Value Copy(const CallbackInfo& info) {
  size_t byteLength = info[3].As<Napi::TypedArray>().ByteLength();
  FindCard(info[0])->Copy(ToMemory(info[1]), ToInteger(info[2]), DataOf(info[3]), byteLength, ToBool(info[4]));
  return {};
}

template <int (*call)(int, off_t, off_t)>
Value OnRange(const CallbackInfo& info) {
  int result;
  do {
    result = call(ToInteger(info[0]), ToInteger(info[1]), ToInteger(info[2]));
  } while (result != 0 && errno == EINTR);
  return Napi::Number::New(info.Env(), result == 0 ? 0 : errno);
}

// The space is taken before the size changes, so that a full drive leaves the size as it was.
int Reserve(int descriptor, off_t position, off_t length) {
  if (fallocate(descriptor, FALLOC_FL_KEEP_SIZE, position, length) != 0) return -1;
  return fallocate(descriptor, 0, position, length);
}

int WriteBack(int descriptor, off_t position, off_t length) {
  return sync_file_range(descriptor, position, length,
                         SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER);
}

int DropCached(int descriptor, off_t position, off_t length) {
  return errno = posix_fadvise(descriptor, position, length, POSIX_FADV_DONTNEED);
}

template <Value (*function)(const CallbackInfo&)>
Value Guarded(const CallbackInfo& info) {
  try {
    return function(info);
  } catch (const Failure& failure) {
    throw Napi::Error(info.Env(), Describe(Napi::Error::New(info.Env(), failure.call).Value(), failure));
  } catch (const std::out_of_range&) {
    throw Napi::Error::New(info.Env(), "the file has been closed");
  }
}

Object Init(Napi::Env env, Object exports) {
  exports["slotBytes"] = static_cast<double>(kSlotBytes);
  exports["claimCard"] = Napi::Function::New<Guarded<ClaimCard>>(env);
  exports["dropClaim"] = Napi::Function::New<DropClaim>(env);
  exports["openFile"] = Napi::Function::New<Guarded<OpenFile>>(env);
  exports["findFile"] = Napi::Function::New<FindFile>(env);
  exports["closeFile"] = Napi::Function::New<Guarded<CloseFile>>(env);
  exports["transfer"] = Napi::Function::New<Guarded<Transfer>>(env);
  exports["copy"] = Napi::Function::New<Guarded<Copy>>(env);
  exports["reserve"] = Napi::Function::New<OnRange<Reserve>>(env);
  exports["writeBack"] = Napi::Function::New<OnRange<WriteBack>>(env);
  exports["dropCached"] = Napi::Function::New<OnRange<DropCached>>(env);
  return exports;
}

}  // namespace
}  // namespace syclfs

using syclfs::Init;
NODE_API_MODULE(syclfs_amd_ssg, Init)

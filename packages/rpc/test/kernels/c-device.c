/* An addon that runs plain C kernels on threads of its own, so that syclfs.h is tried as C against the real host. */
#include <node_api.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>

static __thread unsigned long item;
#define SYCLFS_ITEM_ID item
#include <syclfs.h>

#define THREADS 4

/* Each item reads its own element of a counting file. */
static long own_element(syclfs_t fs, unsigned* out) {
  long file = syclfs_open_listed(fs, item % syclfs_channel_count(fs), 0, SYCLFS_READ_ONLY);
  long count = syclfs_read(fs, file, out + item, 1, SYCLFS_BEGIN, item);
  return count < 0 ? count : syclfs_close(fs, file);
}

/* The same on channel 0 alone, until the last element is set. Each item reads at least once. */
static long until_told(syclfs_t fs, unsigned* out) {
  long file = syclfs_open_listed(fs, 0, 0, SYCLFS_READ_ONLY);
  for (unsigned at = 0; at == 0 || !__atomic_load_n(out + THREADS, __ATOMIC_ACQUIRE); at++) {
    long count = syclfs_read(fs, file, out + item, 1, SYCLFS_BEGIN, at % 8);
    if (count != 1 || out[item] != at % 8) return count < 0 ? count : SYCLFS_ERR_CORRUPT;
  }
  return 0;
}

/* Every item wants the one pinned channel, and looks at its buffer only after others have had time to. */
static long through_pinned(syclfs_t fs, unsigned* out) {
  long file = syclfs_open_listed(fs, 0, 0, SYCLFS_READ_ONLY);
  if (file < 0) return file;
  long second = syclfs_open_listed(fs, 0, 0, SYCLFS_READ_ONLY);
  long count = syclfs_read_pinned(fs, second, 1, 1, SYCLFS_BEGIN, item);
  syclfs_close(fs, second);
  syclfs_size(fs, file);
  out[item] = ((unsigned*)syclfs_buffer(fs, file))[1];
  return count < 0 ? count : syclfs_close(fs, file);
}

static long never_closes(syclfs_t fs, unsigned* out) {
  out[item] = syclfs_open_listed(fs, 0, 0, SYCLFS_READ_ONLY) == SYCLFS_EBUSY;
  return 0;
}

/* Gathers 600 elements backwards, from an array on the stack, and appends them without waiting. */
static long gather_and_append(syclfs_t fs, unsigned* out) {
  long offsets[600], file = syclfs_open_listed(fs, 0, 0, SYCLFS_APPEND_READ);
  for (int i = 0; i < 600; i++) offsets[i] = 599 - i;
  long count = syclfs_group_gather(fs, file, out, offsets, 600, 1);
  syclfs_write_async(fs, file, out, count, SYCLFS_CURRENT, 0);
  return count;
}

typedef struct {
  long (*kernel)(syclfs_t, unsigned*);
  syclfs_t fs;
  unsigned *out, *threads_done;
  unsigned long first, items;
} share;

static void* run_share(void* argument) {
  share* work = argument;
  for (item = work->first; item < work->items; item += THREADS) {
    long result = work->kernel(work->fs, work->out);
    if (result < 0) syclfs_fail(work->fs, result);
  }
  __atomic_fetch_add(work->threads_done, 1, __ATOMIC_RELEASE);
  free(work);
  return NULL;
}

/* start(BigUint64Array of the kernel's index, items, mailbox, array and counter) */
static napi_value start(napi_env env, napi_callback_info info) {
  long (*const kernels[])(syclfs_t, unsigned*) = {own_element, until_told, through_pinned, never_closes,
                                                  gather_and_append};
  size_t count = 1;
  napi_value view;
  void* data;
  napi_get_cb_info(env, info, &count, &view, NULL, NULL);
  napi_get_typedarray_info(env, view, NULL, NULL, &data, NULL, NULL);
  const uint64_t* words = data;
  for (unsigned long first = 0; first < THREADS; first++) {
    share* work = malloc(sizeof *work);
    *work = (share){kernels[words[0]], (syclfs_t)words[2], (unsigned*)words[3], (unsigned*)words[4], first, words[1]};
    pthread_t thread;
    pthread_create(&thread, NULL, run_share, work);
    pthread_detach(thread);
  }
  return NULL;
}

static napi_value address_of(napi_env env, napi_callback_info info) {
  size_t count = 1;
  napi_value view, address;
  void* data;
  napi_get_cb_info(env, info, &count, &view, NULL, NULL);
  napi_get_typedarray_info(env, view, NULL, NULL, &data, NULL, NULL);
  napi_create_bigint_uint64(env, (uint64_t)data, &address);
  return address;
}

NAPI_MODULE_INIT() {
  napi_property_descriptor functions[] = {{.utf8name = "start", .method = start},
                                          {.utf8name = "addressOf", .method = address_of}};
  napi_define_properties(env, exports, 2, functions);
  return exports;
}

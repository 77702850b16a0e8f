// The peer: cuFileRead in a loop, into huge pages. Usage: bare-loop PATH FILE_BYTES PIECE_BYTES
// Prints the seconds of its second pass, and the sum of the 32-bit words that it read.
#define _GNU_SOURCE
#include <cufile.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec * 1e-9;
}

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  const long file_bytes = atol(argv[2]), piece_bytes = atol(argv[3]);
  CUfileDescr_t description = {.type = CU_FILE_HANDLE_TYPE_OPAQUE_FD, .handle.fd = open(argv[1], O_RDONLY | O_DIRECT)};
  CUfileHandle_t handle;
  if (cuFileDriverOpen().err || cuFileHandleRegister(&handle, &description).err) return 1;
  uint32_t* words = aligned_alloc(2 << 20, file_bytes);
  madvise(words, file_bytes, MADV_HUGEPAGE);

  double seconds = 0;
  for (int pass = 0; pass < 2; pass++) {
    memset(words, 0, file_bytes);
    const double start = now();
    for (long at = 0; at < file_bytes; at += piece_bytes) {
      if (cuFileRead(handle, words, piece_bytes, at, at) != piece_bytes) return 1;
    }
    seconds = now() - start;
  }
  uint32_t sum = 0;
  for (long i = 0; i < file_bytes / 4; i++) sum += words[i];
  printf("{ \"seconds\": %f, \"sum\": %u }\n", seconds, sum);
  cuFileHandleDeregister(handle);
  return cuFileDriverClose().err != CU_FILE_SUCCESS;
}

// Lets g++ compile a CUDA kernel. That tests its logic, and nothing of PTX, warps or the GPU's memory model.
#pragma once

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define __CUDACC__ 1
#define __CUDACC_RTC__ 1
#define __CUDA_ARCH__ 800
#define __global__
#define __device__
#define __host__
#define __constant__
#define __forceinline__ inline
#define __noinline__
#define __launch_bounds__(...)
#define __align__(bytes) __attribute__((aligned(bytes)))
// The threads of a block are fibers of one thread.
#define __shared__ thread_local

struct uint3 {
  unsigned x, y, z;
};
struct alignas(16) uint4 {
  unsigned x, y, z, w;
};
typedef uint3 dim3;
constexpr int warpSize = 32;

extern "C" {
extern __thread uint3 threadIdx, blockIdx, blockDim, gridDim;
void __syncthreads();
void __nanosleep(unsigned);
unsigned __isShared(const void*);
unsigned __isGlobal(const void*);
}

inline void __threadfence_system() { __atomic_thread_fence(__ATOMIC_SEQ_CST); }
inline void __threadfence() { __threadfence_system(); }
inline void __threadfence_block() { __threadfence_system(); }
inline void __trap() { __builtin_trap(); }

#define SHIM_ATOMIC(name, next)                                                                             \
  template <class T>                                                                                        \
  T name(T* address, decltype(+T()) value) {                                                                \
    T old = *(volatile T*)address, updated;                                                                 \
    do updated = (next);                                                                                    \
    while (!__atomic_compare_exchange(address, &old, &updated, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)); \
    return old;                                                                                             \
  }
SHIM_ATOMIC(atomicAdd, old + value)
SHIM_ATOMIC(atomicSub, old - value)
SHIM_ATOMIC(atomicExch, value)
SHIM_ATOMIC(atomicOr, old | value)
SHIM_ATOMIC(atomicAnd, old& value)
SHIM_ATOMIC(atomicXor, old ^ value)
SHIM_ATOMIC(atomicMin, value < old ? value : old)
SHIM_ATOMIC(atomicMax, value > old ? value : old)

template <class T>
T atomicCAS(T* address, decltype(+T()) expected, decltype(+T()) value) {
  return __sync_val_compare_and_swap(address, expected, value);
}

template <class A, class B>
auto min(A a, B b) {
  return a < b ? a : b;
}
template <class A, class B>
auto max(A a, B b) {
  return a > b ? a : b;
}

/* What OpenCL C and CUDA spell differently. Axis 0 is the one that varies fastest: the last of a range. */
#ifdef __CUDACC__
#define KERNEL extern "C" __global__ void
#define FUNCTION static __device__
#define GLOBAL
#define AXIS(vector, axis) ((axis) == 0 ? (vector).x : (axis) == 1 ? (vector).y : (vector).z)
#define LOCAL_ID(axis) ((u32)AXIS(threadIdx, axis))
#define GROUP_ID(axis) ((u32)AXIS(blockIdx, axis))
#define GROUP_SIZE(axis) ((u32)AXIS(blockDim, axis))
#define GROUP_COUNT(axis) ((u32)AXIS(gridDim, axis))
#define ID(axis) (GROUP_ID(axis) * GROUP_SIZE(axis) + LOCAL_ID(axis))
#define RANGE(axis) (GROUP_COUNT(axis) * GROUP_SIZE(axis))
#define BARRIER() __syncthreads()
extern __shared__ unsigned char local_bytes[];
#define LOCAL_PARAMETER(type, name) unsigned name##_offset
#define LOCAL_ARRAY(type, name) ((type *)(local_bytes + name##_offset))
typedef long long i64;
typedef unsigned long long u64;
#else
#define KERNEL kernel void
#define FUNCTION static
#define GLOBAL global
#define LOCAL_ID(axis) ((u32)get_local_id(axis))
#define GROUP_ID(axis) ((u32)get_group_id(axis))
#define GROUP_SIZE(axis) ((u32)get_local_size(axis))
#define GROUP_COUNT(axis) ((u32)get_num_groups(axis))
#define ID(axis) ((u32)get_global_id(axis))
#define RANGE(axis) ((u32)get_global_size(axis))
#define BARRIER() barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)
#define LOCAL_PARAMETER(type, name) local type *name
#define LOCAL_ARRAY(type, name) name
typedef long i64;
typedef unsigned long u64;
#endif

typedef unsigned char u8;
typedef short i16;
typedef int i32;
typedef unsigned u32;

#define LINEAR(position, size) ((position(2) * size(1) + position(1)) * size(0) + position(0))
#define LINEAR_ID LINEAR(ID, RANGE)
#define LOCAL_LINEAR_ID LINEAR(LOCAL_ID, GROUP_SIZE)
#define GROUP_LINEAR_ID LINEAR(GROUP_ID, GROUP_COUNT)

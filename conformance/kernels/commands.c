/* The twins of the kernels in src/kernels/commands.ts. */

KERNEL mark_ids(GLOBAL u32 *out, u32 rank) {
  GLOBAL u32 *row = out + LINEAR_ID * 7;
  row[0] += 1;
  for (u32 d = 0; d < rank; d++) {
    row[1 + d] = ID(rank - 1 - d);
    row[4 + d] = RANGE(rank - 1 - d);
  }
}

KERNEL mark_groups(GLOBAL u32 *out, u32 rank) {
  GLOBAL u32 *row = out + LINEAR_ID * 15;
  row[0] += 1;
  row[1] = LOCAL_LINEAR_ID;
  row[2] = GROUP_LINEAR_ID;
  for (u32 d = 0; d < rank; d++) {
    row[3 + d] = LOCAL_ID(rank - 1 - d);
    row[6 + d] = GROUP_ID(rank - 1 - d);
    row[9 + d] = GROUP_SIZE(rank - 1 - d);
    row[12 + d] = GROUP_COUNT(rank - 1 - d);
  }
}

KERNEL stir(GLOBAL u32 *data, u32 salt, u32 rounds) {
  u32 value = data[LINEAR_ID];
  for (u32 round = 0; round < rounds; round++) value = (value ^ (value >> 15)) * 31 + salt;
  data[LINEAR_ID] = value;
}

KERNEL stir_task(GLOBAL u32 *data, u32 salt) { data[0] = (data[0] ^ (data[0] >> 15)) * 31 + salt; }

KERNEL blend(GLOBAL u32 *out, GLOBAL const u32 *left, GLOBAL const u32 *right) {
  out[LINEAR_ID] = left[LINEAR_ID] * 3 + right[LINEAR_ID];
}

KERNEL keep_scalars(GLOBAL i64 *out, u8 byte, i16 small, u32 word, i64 wide, float fraction) {
  out[0] = byte;
  out[1] = small;
  out[2] = word;
  out[3] = wide;
  out[4] = (i64)(fraction * 4);
}

KERNEL pass_round(GLOBAL u32 *data, LOCAL_PARAMETER(u8, tags), LOCAL_PARAMETER(u32, values)) {
  u32 lane = LOCAL_LINEAR_ID, size = GROUP_SIZE(0) * GROUP_SIZE(1) * GROUP_SIZE(2), value = data[LINEAR_ID];
  LOCAL_ARRAY(u8, tags)[lane] = lane;
  for (u32 round = 0; round < 3; round++) {
    LOCAL_ARRAY(u32, values)[lane] = value;
    BARRIER();
    value = LOCAL_ARRAY(u32, values)[(lane + 1) % size] * 3 + LOCAL_ARRAY(u8, tags)[size - 1 - lane];
    BARRIER();
  }
  data[LINEAR_ID] = value;
}

#define REDUCE(name, type) \
  KERNEL name(GLOBAL const type *values, GLOBAL type *slots) { slots[LINEAR_ID] = values[LINEAR_ID]; }

REDUCE(reduce_i32, i32)
REDUCE(reduce_u32, u32)
REDUCE(reduce_i64, i64)
REDUCE(reduce_f32, float)

KERNEL reduce_evens_and_odds(GLOBAL const i32 *values, GLOBAL i32 *evens, GLOBAL i32 *odds) {
  (LINEAR_ID % 2 ? odds : evens)[LINEAR_ID] = values[LINEAR_ID];
}

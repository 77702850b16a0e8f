/* Part of syclfs.h. The caller's side of the mailbox protocol; nothing here but the two typedefs is public.
 *
 * A call has five steps: enter, copy in, transact, copy out, leave. One item takes them all, or the first item of a
 * group takes the odd ones and the whole group shares the copies. */
#ifndef SYCLFS_MAILBOX_H
#define SYCLFS_MAILBOX_H

#include "syclfs_layout.h"
#include "syclfs_platform.h"

/* The kernel argument for `fs.access()`, `fs.accessWorkGroup()` and `rpc.access()`. */
typedef SYCLFS_GLOBAL syclfs_impl_launch *syclfs_t;

/* An argument or result of a host function. */
typedef struct {
  long kind;
  long bits;
} syclfs_value_t;

typedef SYCLFS_GLOBAL syclfs_impl_channel *syclfs_impl_channel_t;

/* Steps that the host never sees. They follow the opcodes. */
#define SYCLFS_IMPL_OP_COLLECT 32
#define SYCLFS_IMPL_OP_POLL 33
#define SYCLFS_IMPL_OP_ACQUIRE 34
#define SYCLFS_IMPL_OP_RELEASE 35
#define SYCLFS_IMPL_OP_GET_RESULT 36

/* A ticket is a count of elements, or has one of these bits. */
#define SYCLFS_IMPL_TICKET_IN_FLIGHT (1L << 62) /* with the spare channel << 32, and the request's number */
#define SYCLFS_IMPL_TICKET_FAILED (1L << 61)    /* with the negated code */
#define SYCLFS_IMPL_TICKET_UNSEEN (1L << 60)    /* a failed write, counted in `unseen_failures` */

#define SYCLFS_IMPL_WHOLE_GROUP 0xffffffffu

typedef struct {
  unsigned opcode, flags, file, choice;
  long channel, count, offset;
  syclfs_impl_pointer data; /* the caller's elements, or the arguments of a host function */
  syclfs_impl_pointer list; /* a path, a name, or the offsets of a gather */
  long group;               /* who calls */
  unsigned item;
  int is_async, is_impatient;
  /* Filled in on the way. */
  int holds_lock, is_staged;
  long bytes, bytes_in, bytes_out, result;
  syclfs_value_t value;
} syclfs_impl_call;

SYCLFS_IMPL_INLINE SYCLFS_GLOBAL char *syclfs_impl_part(syclfs_t fs, long distance) {
  return (SYCLFS_GLOBAL char *)fs + distance;
}
SYCLFS_IMPL_INLINE syclfs_impl_channel_t syclfs_impl_channel_at(syclfs_t fs, long channel) {
  return (syclfs_impl_channel_t)syclfs_impl_part(fs, fs->channels_at) + channel;
}
SYCLFS_IMPL_INLINE SYCLFS_GLOBAL char *syclfs_impl_note(syclfs_t fs, long channel) {
  return syclfs_impl_part(fs, fs->notes_at + channel * fs->note_bytes);
}
SYCLFS_IMPL_INLINE SYCLFS_GLOBAL char *syclfs_impl_buffer(syclfs_t fs, long channel) {
  return syclfs_impl_part(fs, fs->buffers_at + channel * fs->buffer_stride);
}
SYCLFS_IMPL_INLINE unsigned syclfs_impl_caller(long group, unsigned item) {
  return (unsigned)group * 4099u + (item == SYCLFS_IMPL_WHOLE_GROUP ? 0 : item);
}
SYCLFS_IMPL_INLINE int syclfs_impl_is_answered(syclfs_impl_channel_t channel) {
  return syclfs_impl_load(&channel->reply) == syclfs_impl_load(&channel->request);
}
SYCLFS_IMPL_INLINE int syclfs_impl_try_lock(SYCLFS_GLOBAL unsigned *lock, unsigned tag) {
  return syclfs_impl_load(lock) == 0 && syclfs_impl_claim(lock, tag);
}

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_new_call(unsigned opcode, long channel) {
  syclfs_impl_call call;
  call.opcode = opcode;
  call.channel = channel;
  call.flags = call.file = call.choice = 0;
  call.count = call.offset = call.bytes = call.bytes_in = call.bytes_out = call.result = 0;
  call.data = call.list = syclfs_impl_at(0, SYCLFS_IMPL_IN_PRIVATE);
  call.group = syclfs_impl_group_id();
  call.item = syclfs_impl_item_id();
  call.is_async = call.is_impatient = call.holds_lock = call.is_staged = 0;
  call.value.kind = call.value.bits = 0;
  return call;
}

/* ---- One request and its reply. The caller holds the channel's lock. */

SYCLFS_IMPL_OUTLINE void syclfs_impl_post(syclfs_t fs, const syclfs_impl_call *call, unsigned flags, long count,
                                          long skip) {
  syclfs_impl_channel_t channel = syclfs_impl_channel_at(fs, call->channel);
  SYCLFS_GLOBAL unsigned *bells = (SYCLFS_GLOBAL unsigned *)syclfs_impl_part(fs, fs->bells_at);
  channel->opcode = call->opcode;
  channel->tag = fs->tag;
  channel->flags = call->flags | flags;
  channel->file = call->file;
  channel->choice = call->choice;
  channel->region = call->data.space;
  channel->caller = syclfs_impl_caller(call->group, call->item);
  channel->address = (long)call->data.address;
  channel->count = count;
  channel->offset = call->offset;
  channel->skip = skip;
  /* Releases the fields above, the note and the data: the host reads none of them before it sees this number. */
  syclfs_impl_store(&channel->request, channel->request + 1);
  syclfs_impl_add(bells + call->channel / SYCLFS_IMPL_CHANNELS_PER_BELL, 1);
}

/* Waits only for the host, which needs nothing from the kernel, so a lane may do so while its warp stands still. */
SYCLFS_IMPL_OUTLINE long syclfs_impl_await(syclfs_t fs, syclfs_impl_call *call) {
  syclfs_impl_channel_t channel = syclfs_impl_channel_at(fs, call->channel);
  unsigned request = channel->request;
  /* Acquires the result, and the bytes that the host wrote before it. */
  while (syclfs_impl_load(&channel->reply) != request) {
    if (syclfs_impl_load(&fs->is_cancelled)) {
      call->holds_lock = 0; /* The host may still be using the channel, and frees it when the launch has ended. */
      return SYCLFS_ECANCELED;
    }
    syclfs_impl_pause();
  }
  return channel->result;
}

SYCLFS_IMPL_OUTLINE long syclfs_impl_exchange(syclfs_t fs, syclfs_impl_call *call, unsigned flags) {
  if (call->opcode != SYCLFS_IMPL_OP_GATHER) {
    syclfs_impl_post(fs, call, flags, call->count, 0);
    return syclfs_impl_await(fs, call);
  }
  long total = 0, done = 0;
  do {
    long entries = call->count - done < SYCLFS_IMPL_GATHER_ENTRIES ? call->count - done : SYCLFS_IMPL_GATHER_ENTRIES;
    syclfs_impl_copy_in((unsigned long)syclfs_impl_note(fs, call->channel), call->list.address + 8 * done,
                        call->list.space, 8 * entries, 0, 1);
    syclfs_impl_post(fs, call, flags, entries, done * call->offset * fs->element_bytes);
    long result = syclfs_impl_await(fs, call);
    if (result < 0) return result;
    total += result;
    done += entries;
  } while (done < call->count);
  return total;
}

/* ---- Checks that need no channel. */

/* Whether the memory lies in one of the launch's regions, as far as the host has listed them. */
SYCLFS_IMPL_INLINE int syclfs_impl_may_be_ours(syclfs_t fs, unsigned long address, long bytes) {
  unsigned listed = fs->regions_listed;
  for (unsigned i = 0; i + 1 < listed; i++) {
    unsigned long begin = address - (unsigned long)fs->regions[2 * i], length = (unsigned long)fs->regions[2 * i + 1];
    if (begin <= length && (unsigned long)bytes <= length - begin) return 1;
  }
  return listed == 0;
}

/* Returns 0 or an error, and sets how many bytes the call may move. */
SYCLFS_IMPL_INLINE long syclfs_impl_check(syclfs_t fs, syclfs_impl_call *call) {
  unsigned opcode = call->opcode;
  int is_for_functions = opcode == SYCLFS_IMPL_OP_CALL || opcode >= SYCLFS_IMPL_OP_ACQUIRE;
  int names_file = opcode >= SYCLFS_IMPL_OP_READ && opcode <= SYCLFS_IMPL_OP_CLOSE;
  long limit = fs->buffer_length, count = call->count;
  if (fs->version != SYCLFS_IMPL_VERSION) return SYCLFS_ERR_UNSUPPORTED;
  if (syclfs_impl_load(&fs->is_cancelled)) return SYCLFS_ECANCELED;
  if (call->result < 0) return call->result;
  if (is_for_functions != ((fs->features & SYCLFS_IMPL_FEATURE_FUNCTIONS) != 0)) return SYCLFS_ERR_INVALID_ARGUMENT;
  if (call->channel < 0 || call->channel >= fs->channel_count) {
    return names_file ? SYCLFS_ERR_CLOSED : SYCLFS_ERR_INVALID_ARGUMENT;
  }
  if (count < 0) return SYCLFS_ERR_INVALID_ARGUMENT;
  if (opcode == SYCLFS_IMPL_OP_CALL) return count > SYCLFS_IMPL_MAX_ARGUMENTS ? SYCLFS_ERR_TOO_LARGE : 0;
  if (opcode == SYCLFS_IMPL_OP_LOAD_IMAGE) {
    call->bytes = call->count = count < limit * fs->element_bytes ? count : limit * fs->element_bytes;
  } else if (opcode == SYCLFS_IMPL_OP_GATHER) {
    if (call->offset < 0) return SYCLFS_ERR_INVALID_ARGUMENT;
    if (call->offset > 0 && count > limit / call->offset) return SYCLFS_ERR_TOO_LARGE;
    call->bytes = count * call->offset * fs->element_bytes;
  } else {
    if (count > limit) return SYCLFS_ERR_TOO_LARGE;
    call->bytes = count * fs->element_bytes;
  }
  /* A pointer of unknown kind that starts in one of the launch's arrays must end there too. */
  int is_global =
      call->data.space == SYCLFS_IMPL_IN_GLOBAL || (call->data.space == SYCLFS_IMPL_IN_UNKNOWN && fs->regions_listed &&
                                                    syclfs_impl_may_be_ours(fs, call->data.address, 1));
  if (call->bytes > 0 && is_global) call->flags |= SYCLFS_IMPL_FLAG_CHECKED;
  int writes_constant = call->data.space == SYCLFS_IMPL_IN_CONSTANT && opcode != SYCLFS_IMPL_OP_WRITE;
  return writes_constant ? SYCLFS_EFAULT : 0;
}

/* ---- Tickets. An asynchronous call borrows a spare channel, for which nobody ever waits. */

/* Calls on one file keep their order: this waits until the host has answered the file's asynchronous ones. */
SYCLFS_IMPL_INLINE void syclfs_impl_follow_tickets(syclfs_t fs, unsigned file) {
  for (unsigned i = 0; i < fs->spare_count; i++) {
    syclfs_impl_channel_t spare = syclfs_impl_channel_at(fs, fs->channel_count + i);
    unsigned request = syclfs_impl_load(&spare->request);
    if (spare->file != file || spare->tag != fs->tag) continue;
    while ((int)(request - syclfs_impl_load(&spare->reply)) > 0 && !syclfs_impl_load(&fs->is_cancelled)) {
      syclfs_impl_pause();
    }
  }
}

SYCLFS_IMPL_INLINE int syclfs_impl_borrow_spare(syclfs_t fs, syclfs_impl_call *call) {
  for (unsigned i = 0; i < fs->spare_count; i++) {
    long spare = fs->channel_count + (call->channel + i) % fs->spare_count;
    if (syclfs_impl_try_lock(&syclfs_impl_channel_at(fs, spare)->lock, fs->tag)) {
      syclfs_impl_store(&fs->uses_tickets, 1);
      call->channel = spare;
      return 1;
    }
  }
  return 0;
}

/* The ticket of a call that has already ended. The host fails the command if a failed write's is never collected. */
SYCLFS_IMPL_INLINE long syclfs_impl_ended_ticket(syclfs_t fs, const syclfs_impl_call *call) {
  if (call->result >= 0) return call->result;
  if (call->opcode != SYCLFS_IMPL_OP_WRITE) return SYCLFS_IMPL_TICKET_FAILED | -call->result;
  syclfs_impl_store(&fs->unseen_code, (unsigned)-call->result);
  syclfs_impl_add(&fs->unseen_failures, 1);
  return SYCLFS_IMPL_TICKET_FAILED | SYCLFS_IMPL_TICKET_UNSEEN | -call->result;
}

/* Polls or collects the ticket in `offset`. */
SYCLFS_IMPL_INLINE long syclfs_impl_redeem(syclfs_t fs, syclfs_impl_call *call) {
  long ticket = call->offset;
  if (ticket < 0 || !(ticket & SYCLFS_IMPL_TICKET_IN_FLIGHT)) {
    if (call->opcode == SYCLFS_IMPL_OP_POLL) return 1;
    if (ticket < 0 || !(ticket & SYCLFS_IMPL_TICKET_FAILED)) return ticket;
    if (ticket & SYCLFS_IMPL_TICKET_UNSEEN) syclfs_impl_add(&fs->unseen_failures, ~0u);
    return -(ticket & 0xffff);
  }
  long index = (ticket & ~SYCLFS_IMPL_TICKET_IN_FLIGHT) >> 32;
  call->channel = fs->channel_count + (index < fs->spare_count ? index : 0);
  syclfs_impl_channel_t spare = syclfs_impl_channel_at(fs, call->channel);
  int is_live = index < fs->spare_count && syclfs_impl_load(&spare->lock) == fs->tag &&
                syclfs_impl_load(&spare->request) == (unsigned)ticket;
  if (call->opcode == SYCLFS_IMPL_OP_POLL) {
    syclfs_impl_pause();
    return !is_live || syclfs_impl_is_answered(spare) || syclfs_impl_load(&fs->is_cancelled);
  }
  if (!is_live) return SYCLFS_ERR_INVALID_ARGUMENT;
  call->holds_lock = 1;
  long result = syclfs_impl_await(fs, call);
  if (result > 0 && spare->opcode == SYCLFS_IMPL_OP_READ && !(spare->flags & SYCLFS_IMPL_FLAG_DIRECT)) {
    call->data = syclfs_impl_at((unsigned long)spare->address, spare->region);
    call->bytes_out = result * fs->element_bytes;
  }
  return result;
}

/* ---- Owners. A pinned channel with open files, or one acquired by hand, has an owner between calls. */

SYCLFS_IMPL_INLINE int syclfs_impl_owns(syclfs_t fs, const syclfs_impl_call *call, syclfs_impl_channel_t channel) {
  return channel->owner_tag == fs->tag && channel->owner_group == call->group && channel->owner_item == call->item;
}

SYCLFS_IMPL_INLINE void syclfs_impl_take(syclfs_t fs, const syclfs_impl_call *call, syclfs_impl_channel_t channel) {
  channel->owner_tag = fs->tag;
  channel->owner_group = call->group;
  channel->owner_item = call->item;
}

/* Returns 0 if the call may go on, SYCLFS_PENDING if it must wait for the owner, or an error. */
SYCLFS_IMPL_INLINE long syclfs_impl_admit(syclfs_t fs, const syclfs_impl_call *call, syclfs_impl_channel_t channel) {
  unsigned opcode = call->opcode;
  if (opcode == SYCLFS_IMPL_OP_RELEASE || opcode == SYCLFS_IMPL_OP_GET_RESULT) {
    return syclfs_impl_owns(fs, call, channel) ? 0 : SYCLFS_ERR_INVALID_ARGUMENT;
  }
  if (opcode != SYCLFS_IMPL_OP_OPEN && opcode != SYCLFS_IMPL_OP_CALL && opcode != SYCLFS_IMPL_OP_ACQUIRE) return 0;
  if (channel->owner_tag == 0) return 0;
  if (syclfs_impl_owns(fs, call, channel)) {
    if (opcode == SYCLFS_IMPL_OP_ACQUIRE) return SYCLFS_EBUSY;
    return opcode == SYCLFS_IMPL_OP_CALL && channel->owner_holds ? SYCLFS_EBUSY : 0;
  }
  if (call->is_impatient) return SYCLFS_EBUSY;
  if (channel->owner_tag == fs->tag && channel->owner_group == call->group) {
#ifdef SYCLFS_IMPL_ITEMS_ARE_INDEPENDENT
    if (channel->owner_item == SYCLFS_IMPL_WHOLE_GROUP || call->item == SYCLFS_IMPL_WHOLE_GROUP) return SYCLFS_EBUSY;
#else
    return SYCLFS_EBUSY; /* The owner may be a lane in lockstep with this one, or run only after it. */
#endif
  }
  if (syclfs_impl_load(&fs->has_failed)) return SYCLFS_ECANCELED;
  /* No device says that an item has ended, so an owner that has long been silent is taken to have. */
  unsigned now = syclfs_impl_load(&fs->clock_ms);
  if (!syclfs_impl_is_answered(channel)) channel->owner_seen_ms = now;
  return (int)(now - channel->owner_seen_ms) > SYCLFS_IMPL_PATIENCE_MS ? SYCLFS_EBUSY : SYCLFS_PENDING;
}

/* ---- The steps of a call. */

/* Returns 0 if the text has no end within `capacity`. */
SYCLFS_IMPL_INLINE int syclfs_impl_write_text(SYCLFS_GLOBAL char *note, syclfs_impl_pointer text, long capacity) {
  for (long i = 0; i < capacity; i++) {
    char letter = syclfs_impl_char_at(text, i);
    note[i] = letter;
    if (letter == 0) return 1;
  }
  return 0;
}

/* Posts a transfer on a spare channel, which from now on belongs to the ticket. */
SYCLFS_IMPL_INLINE long syclfs_impl_issue(syclfs_t fs, syclfs_impl_call *call, unsigned flags) {
  syclfs_impl_post(fs, call, flags, call->count, 0);
  call->holds_lock = 0;
  return SYCLFS_IMPL_TICKET_IN_FLIGHT | (call->channel - fs->channel_count) << 32 |
         syclfs_impl_channel_at(fs, call->channel)->request;
}

SYCLFS_IMPL_INLINE long syclfs_impl_function_step(syclfs_t fs, syclfs_impl_call *call, syclfs_impl_channel_t channel) {
  if (call->opcode == SYCLFS_IMPL_OP_ACQUIRE) {
    syclfs_impl_take(fs, call, channel);
    return 0;
  }
  if (call->opcode == SYCLFS_IMPL_OP_RELEASE) {
    if (channel->owner_holds) return SYCLFS_EBUSY;
    channel->owner_tag = 0;
    return 0;
  }
  if (call->opcode == SYCLFS_IMPL_OP_CALL) {
    SYCLFS_GLOBAL char *note = syclfs_impl_note(fs, call->channel);
    if (!syclfs_impl_write_text(note, call->list, SYCLFS_IMPL_NAME_BYTES)) return SYCLFS_ERR_INVALID_ARGUMENT;
    syclfs_impl_copy_in((unsigned long)note + SYCLFS_IMPL_NAME_BYTES, call->data.address, call->data.space,
                        call->count * (long)sizeof(syclfs_value_t), 0, 1);
    syclfs_impl_post(fs, call, 0, call->count, 0);
    if (call->is_async) {
      syclfs_impl_take(fs, call, channel);
      channel->owner_holds = 1;
      return 0;
    }
  } else if (!channel->owner_holds) {
    return SYCLFS_ERR_INVALID_ARGUMENT;
  } else if (call->is_impatient && !syclfs_impl_is_answered(channel)) {
    syclfs_impl_pause();
    return SYCLFS_PENDING;
  }
  long result = syclfs_impl_await(fs, call);
  channel->owner_holds = 0;
  call->value.kind = result < 0 ? SYCLFS_IMPL_KIND_NONE : channel->value_kind;
  call->value.bits = channel->value_bits;
  return result;
}

/* Makes the call at once where the host can reach its memory, and otherwise sets `is_staged`. */
SYCLFS_IMPL_INLINE long syclfs_impl_offer(syclfs_t fs, syclfs_impl_call *call) {
  int has_path = call->opcode == SYCLFS_IMPL_OP_OPEN || call->opcode == SYCLFS_IMPL_OP_LOAD_IMAGE;
  if (has_path && !(call->flags & SYCLFS_IMPL_FLAG_LISTED) &&
      !syclfs_impl_write_text(syclfs_impl_note(fs, call->channel), call->list, SYCLFS_IMPL_PATH_BYTES)) {
    return SYCLFS_ENAMETOOLONG;
  }
  if ((fs->features & SYCLFS_IMPL_FEATURE_DMA) && call->bytes > 0 && call->data.space <= SYCLFS_IMPL_IN_UNKNOWN) {
    /* A ticket may never be collected, so a spare channel learns the route before the transfer starts. */
    int is_spare = call->channel >= fs->channel_count;
    long result = syclfs_impl_exchange(fs, call, SYCLFS_IMPL_FLAG_DIRECT | (is_spare ? SYCLFS_IMPL_FLAG_PROBE : 0));
    if (result >= 0 && is_spare) return syclfs_impl_issue(fs, call, SYCLFS_IMPL_FLAG_DIRECT);
    if (result != SYCLFS_IMPL_RESTAGE) return result;
  }
  /* A gather sends its array too, so that what lies behind a short entry comes back unchanged. */
  if (call->opcode == SYCLFS_IMPL_OP_WRITE || call->opcode == SYCLFS_IMPL_OP_GATHER) {
    /* This copy comes before the host can refuse the pointer. */
    if ((call->flags & SYCLFS_IMPL_FLAG_CHECKED) && !syclfs_impl_may_be_ours(fs, call->data.address, call->bytes)) {
      return SYCLFS_EFAULT;
    }
    call->bytes_in = call->bytes;
  }
  call->is_staged = 1;
  return 0;
}

/* Returns 1 if the call needs no lock on its own channel: it has ended, or has a spare channel. */
SYCLFS_IMPL_OUTLINE int syclfs_impl_prepare(syclfs_t fs, syclfs_impl_call *call) {
  if (call->opcode == SYCLFS_IMPL_OP_COLLECT || call->opcode == SYCLFS_IMPL_OP_POLL) {
    call->result = syclfs_impl_redeem(fs, call);
    return 1;
  }
  call->result = syclfs_impl_check(fs, call);
  if (call->result < 0) return 1;
  if (call->file != 0 && syclfs_impl_load(&fs->uses_tickets)) syclfs_impl_follow_tickets(fs, call->file);
  if (!call->is_async || !syclfs_impl_borrow_spare(fs, call)) return 0;
  call->holds_lock = 1;
  call->result = syclfs_impl_offer(fs, call);
  return 1;
}

/* One attempt, which never waits for another item. Returns 1 if the call has its channel, or has ended. */
SYCLFS_IMPL_OUTLINE int syclfs_impl_try_enter(syclfs_t fs, syclfs_impl_call *call) {
  syclfs_impl_channel_t channel = syclfs_impl_channel_at(fs, call->channel);
  if (syclfs_impl_load(&fs->is_cancelled)) {
    call->result = SYCLFS_ECANCELED;
    return 1;
  }
  if (syclfs_impl_try_lock(&channel->lock, fs->tag)) {
    call->result = syclfs_impl_admit(fs, call, channel);
    if (call->result == 0) {
      int is_for_functions = fs->features & SYCLFS_IMPL_FEATURE_FUNCTIONS;
      call->holds_lock = 1;
      call->result = is_for_functions ? syclfs_impl_function_step(fs, call, channel) : syclfs_impl_offer(fs, call);
      return 1;
    }
    syclfs_impl_store(&channel->lock, 0);
    if (call->result != SYCLFS_PENDING) return 1;
  } else if (call->is_impatient && call->opcode == SYCLFS_IMPL_OP_ACQUIRE) {
    call->result = SYCLFS_EBUSY;
    return 1;
  }
  syclfs_impl_pause();
  return 0;
}

/* Makes a staged call, and turns `result` into what the kernel receives. */
SYCLFS_IMPL_OUTLINE void syclfs_impl_transact(syclfs_t fs, syclfs_impl_call *call) {
  unsigned opcode = call->opcode;
  if (call->is_staged) {
    int is_spare = call->channel >= fs->channel_count;
    long result = call->result = is_spare ? syclfs_impl_issue(fs, call, 0) : syclfs_impl_exchange(fs, call, 0);
    if (result > 0 && !is_spare) {
      if (opcode == SYCLFS_IMPL_OP_READ) call->bytes_out = result * fs->element_bytes;
      if (opcode == SYCLFS_IMPL_OP_GATHER) call->bytes_out = call->bytes;
      if (opcode == SYCLFS_IMPL_OP_LOAD_IMAGE) call->bytes_out = 4 * (result >> 32) * (result & 0xffffffffL);
    }
  }
  if (call->is_async && opcode != SYCLFS_IMPL_OP_CALL) call->result = syclfs_impl_ended_ticket(fs, call);
  if (opcode == SYCLFS_IMPL_OP_OPEN && call->result >= 0) call->result |= call->channel << 32;
}

SYCLFS_IMPL_OUTLINE void syclfs_impl_leave(syclfs_t fs, const syclfs_impl_call *call) {
  if (!call->holds_lock) return;
  syclfs_impl_channel_t channel = syclfs_impl_channel_at(fs, call->channel);
  if (fs->features & SYCLFS_IMPL_FEATURE_PINNED) {
    if (call->opcode == SYCLFS_IMPL_OP_OPEN && call->result >= 0) {
      syclfs_impl_take(fs, call, channel);
      channel->owner_holds++;
    } else if (call->opcode == SYCLFS_IMPL_OP_CLOSE && call->result != SYCLFS_ERR_CLOSED && channel->owner_holds) {
      if (--channel->owner_holds == 0) channel->owner_tag = 0;
    }
  }
  if (channel->owner_tag != 0) channel->owner_seen_ms = syclfs_impl_load(&fs->clock_ms);
  /* Releases this caller's reads of the buffer, before the next holder has the host overwrite it. */
  syclfs_impl_store(&channel->lock, 0);
}

/* ---- A call by one item. */

SYCLFS_IMPL_OUTLINE void syclfs_impl_finish_alone(syclfs_t fs, syclfs_impl_call *call) {
  if (call->bytes_in > 0) {
    syclfs_impl_copy_in((unsigned long)syclfs_impl_buffer(fs, call->channel), call->data.address, call->data.space,
                        call->bytes_in, 0, 1);
  }
  syclfs_impl_transact(fs, call);
  if (call->bytes_out > 0) {
    syclfs_impl_copy_out(call->data.address, (unsigned long)syclfs_impl_buffer(fs, call->channel), call->data.space,
                         call->bytes_out, 0, 1);
  }
  syclfs_impl_leave(fs, call);
}

SYCLFS_IMPL_OUTLINE void syclfs_impl_run_alone(syclfs_t fs, syclfs_impl_call *call) {
  /* Lanes in lockstep leave a loop together, so the lane that gets the lock must also release it inside the loop.
   * The flag is volatile so that no optimiser moves that work behind the loop. */
  volatile int is_done = 0;
  int is_ready = syclfs_impl_prepare(fs, call);
  while (!is_done) {
    if (is_ready || syclfs_impl_try_enter(fs, call)) {
      syclfs_impl_finish_alone(fs, call);
      is_done = 1;
    }
  }
}

SYCLFS_IMPL_INLINE long syclfs_impl_alone(syclfs_t fs, syclfs_impl_call call, syclfs_value_t *value) {
  syclfs_impl_run_alone(fs, &call);
  if (value) *value = call.value;
  return call.result;
}

/* ---- A call by a whole group.
 *
 * A lock held across a barrier deadlocks when an item that has yet to reach the barrier waits for that lock. So each
 * of these calls opens with a barrier at which no lock is held. From then on all items are inside the call, where
 * none waits for a lock but the first, which unlocks as its next step after the last barrier. Other groups wait only
 * for a group that is running, never for one that has yet to be scheduled.
 *
 * Every barrier is unconditional, and none ends a call: PoCL 3.1's compiler aborts on some kernels if one does. */

typedef SYCLFS_GLOBAL syclfs_impl_meeting *syclfs_impl_meeting_t;

/* OpenCL C lets only a kernel declare local memory, so there the groups take turns at meeting places in the mailbox. */
SYCLFS_IMPL_INLINE syclfs_impl_meeting_t syclfs_impl_meeting_place(syclfs_t fs, long group) {
#ifdef SYCLFS_IMPL_CUDA
  __shared__ syclfs_impl_meeting place;
  (void)fs, (void)group;
  return &place;
#else
  unsigned long index = ((unsigned long)group + 97u * fs->tag) % SYCLFS_IMPL_MEETINGS;
  return (syclfs_impl_meeting_t)syclfs_impl_part(fs, fs->meetings_at) + index;
#endif
}

/* False only in a cancelled launch, whose first item may have given up waiting for the place. */
SYCLFS_IMPL_INLINE int syclfs_impl_is_convened(syclfs_t fs, syclfs_impl_meeting_t meeting, long group) {
#ifdef SYCLFS_IMPL_CUDA
  (void)fs, (void)meeting, (void)group;
  return 1;
#else
  return syclfs_impl_load(&meeting->lock) == fs->tag && meeting->group == group + 1;
#endif
}

/* Has the group copy `bytes`, or copies them here if they are private to this item. */
SYCLFS_IMPL_INLINE void syclfs_impl_announce(syclfs_t fs, const syclfs_impl_call *call, syclfs_impl_meeting_t meeting,
                                             long bytes) {
  if (!syclfs_impl_is_convened(fs, meeting, call->group)) return;
  meeting->address = (long)call->data.address;
  meeting->space = call->data.space;
  meeting->bytes = call->data.space == SYCLFS_IMPL_IN_PRIVATE ? 0 : bytes;
  meeting->channel = call->channel;
  meeting->result = call->result;
  meeting->value_kind = call->value.kind;
  meeting->value_bits = call->value.bits;
}

/* The place is taken after the channel, and whoever holds it waits for the host alone. */
SYCLFS_IMPL_INLINE int syclfs_impl_convene(syclfs_t fs, syclfs_impl_meeting_t meeting, long group) {
#ifndef SYCLFS_IMPL_CUDA
  while (!syclfs_impl_try_lock(&meeting->lock, fs->tag)) {
    if (syclfs_impl_load(&fs->is_cancelled)) return 0;
    syclfs_impl_pause();
  }
#endif
  (void)fs;
  meeting->group = group + 1;
  return 1;
}

SYCLFS_IMPL_OUTLINE void syclfs_impl_lead_whole(syclfs_t fs, syclfs_impl_call *call, syclfs_impl_meeting_t meeting) {
  call->item = SYCLFS_IMPL_WHOLE_GROUP;
  syclfs_impl_run_alone(fs, call);
  call->holds_lock = 0;
  if (syclfs_impl_convene(fs, meeting, call->group)) syclfs_impl_announce(fs, call, meeting, 0);
}

SYCLFS_IMPL_OUTLINE void syclfs_impl_lead_in(syclfs_t fs, syclfs_impl_call *call, syclfs_impl_meeting_t meeting) {
  call->item = SYCLFS_IMPL_WHOLE_GROUP;
  if (!syclfs_impl_prepare(fs, call)) {
    while (!syclfs_impl_try_enter(fs, call)) continue;
  }
  if (!syclfs_impl_convene(fs, meeting, call->group)) {
    call->is_staged = 0; /* Nobody will fill the buffer, so it must not be written to the file. */
    return;
  }
  syclfs_impl_announce(fs, call, meeting, call->bytes_in);
  if (call->bytes_in > 0 && call->data.space == SYCLFS_IMPL_IN_PRIVATE) {
    syclfs_impl_copy_in((unsigned long)syclfs_impl_buffer(fs, call->channel), call->data.address, call->data.space,
                        call->bytes_in, 0, 1);
  }
}

SYCLFS_IMPL_OUTLINE void syclfs_impl_lead_out(syclfs_t fs, syclfs_impl_call *call, syclfs_impl_meeting_t meeting) {
  syclfs_impl_transact(fs, call);
  syclfs_impl_announce(fs, call, meeting, call->bytes_out);
  if (call->bytes_out > 0 && call->data.space == SYCLFS_IMPL_IN_PRIVATE) {
    syclfs_impl_copy_out(call->data.address, (unsigned long)syclfs_impl_buffer(fs, call->channel), call->data.space,
                         call->bytes_out, 0, 1);
  }
}

/* Does this item's share of the copy that was announced, and returns the result so far. */
SYCLFS_IMPL_OUTLINE long syclfs_impl_attend(syclfs_t fs, syclfs_impl_meeting_t meeting, long group, int is_outward,
                                            long lane, long lanes) {
  if (!syclfs_impl_is_convened(fs, meeting, group)) return SYCLFS_ECANCELED;
  long bytes = meeting->bytes;
  if (bytes > 0) {
    unsigned long buffer = (unsigned long)syclfs_impl_buffer(fs, meeting->channel);
    unsigned long data = (unsigned long)meeting->address;
    if (is_outward) syclfs_impl_copy_out(data, buffer, meeting->space, bytes, lane, lanes);
    if (!is_outward) syclfs_impl_copy_in(buffer, data, meeting->space, bytes, lane, lanes);
  }
  return meeting->result;
}

SYCLFS_IMPL_OUTLINE void syclfs_impl_adjourn(syclfs_t fs, const syclfs_impl_call *call, syclfs_impl_meeting_t meeting) {
  syclfs_impl_leave(fs, call);
#ifdef SYCLFS_IMPL_CUDA
  (void)meeting;
#else
  if (!syclfs_impl_is_convened(fs, meeting, call->group)) return;
  meeting->group = 0;
  syclfs_impl_store(&meeting->lock, 0);
#endif
}

/* A group's call that moves no elements. */
SYCLFS_IMPL_INLINE long syclfs_impl_together(syclfs_t fs, syclfs_impl_call call, syclfs_value_t *value) {
  long group = syclfs_impl_group_id();
  syclfs_impl_meeting_t meeting = syclfs_impl_meeting_place(fs, group);
  syclfs_impl_barrier(); /* Every item has finished its own calls, and its part of any path or argument. */
  if (syclfs_impl_item_id() == 0) syclfs_impl_lead_whole(fs, &call, meeting);
  syclfs_impl_barrier(); /* The result is there for all. */
  long result = syclfs_impl_attend(fs, meeting, group, 1, 0, 1);
  if (value) {
    value->kind = meeting->value_kind;
    value->bits = meeting->value_bits;
  }
  syclfs_impl_barrier(); /* All have read it, so the place can be given up. */
  if (syclfs_impl_item_id() == 0) syclfs_impl_adjourn(fs, &call, meeting);
  return result;
}

/* A group's call that may be staged, in which all items share the copies. */
SYCLFS_IMPL_INLINE long syclfs_impl_cooperate(syclfs_t fs, syclfs_impl_call call) {
  long group = syclfs_impl_group_id();
  syclfs_impl_meeting_t meeting = syclfs_impl_meeting_place(fs, group);
  syclfs_impl_barrier(); /* Every item has finished its own calls, and is done with the array. */
  if (syclfs_impl_item_id() == 0) syclfs_impl_lead_in(fs, &call, meeting);
  syclfs_impl_barrier(); /* The channel is ours, and all know what to copy into it. */
  syclfs_impl_attend(fs, meeting, group, 0, syclfs_impl_item_id(), syclfs_impl_group_size());
  syclfs_impl_barrier(); /* The buffer is full, so the first item's release covers everyone's writes. */
  if (syclfs_impl_item_id() == 0) syclfs_impl_lead_out(fs, &call, meeting);
  syclfs_impl_barrier(); /* The first item's acquire of the host's bytes now holds for all. */
  long result = syclfs_impl_attend(fs, meeting, group, 1, syclfs_impl_item_id(), syclfs_impl_group_size());
  syclfs_impl_barrier(); /* Each item sees the whole array, and nobody still reads the buffer. */
  if (syclfs_impl_item_id() == 0) syclfs_impl_adjourn(fs, &call, meeting);
  return result;
}

/* ---- Each kind of call, described. */

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_on_file(unsigned opcode, long file) {
  syclfs_impl_call call = syclfs_impl_new_call(opcode, file >> 32);
  call.file = (unsigned)file;
  return call;
}

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_by_path(unsigned opcode, long channel, syclfs_impl_pointer path) {
  syclfs_impl_call call = syclfs_impl_new_call(opcode, channel);
  call.list = path;
  return call;
}

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_by_index(unsigned opcode, long channel, long index) {
  syclfs_impl_call call = syclfs_impl_new_call(opcode, channel);
  call.flags = SYCLFS_IMPL_FLAG_LISTED;
  call.offset = index;
  return call;
}

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_in_mode(syclfs_impl_call call, int mode) {
  call.choice = (unsigned)mode;
  return call;
}

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_with_data(syclfs_impl_call call, syclfs_impl_pointer data, long count) {
  call.data = data;
  call.count = count;
  return call;
}

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_transfer(unsigned opcode, int is_async, long file,
                                                         syclfs_impl_pointer data, long count, int whence,
                                                         long offset) {
  syclfs_impl_call call = syclfs_impl_with_data(syclfs_impl_on_file(opcode, file), data, count);
  call.choice = (unsigned)whence;
  call.offset = offset;
  call.is_async = is_async;
  return call;
}

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_pinned(syclfs_t fs, unsigned opcode, int is_async, long file,
                                                       long begin, long count, int whence, long offset) {
  unsigned long address = (unsigned long)fs->pinned_address + (unsigned long)(file >> 32) * fs->pinned_stride +
                          (unsigned long)begin * fs->element_bytes;
  syclfs_impl_call call = syclfs_impl_transfer(opcode, is_async, file, syclfs_impl_at(address, SYCLFS_IMPL_IN_GLOBAL),
                                               count, whence, offset);
  if (count >= 0 && count <= fs->buffer_length && (begin < 0 || begin > fs->buffer_length - count)) {
    call.result = SYCLFS_ERR_INVALID_ARGUMENT;
  }
  if (!(fs->features & SYCLFS_IMPL_FEATURE_PINNED)) call.result = SYCLFS_ERR_UNSUPPORTED;
  return call;
}

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_gather(long file, syclfs_impl_pointer data, syclfs_impl_pointer offsets,
                                                       long entries, long count_each) {
  syclfs_impl_call call = syclfs_impl_transfer(SYCLFS_IMPL_OP_GATHER, 0, file, data, entries, 0, count_each);
  call.list = offsets;
  return call;
}

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_on_ticket(unsigned opcode, long ticket) {
  syclfs_impl_call call = syclfs_impl_new_call(opcode, 0);
  call.offset = ticket;
  return call;
}

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_impatient(unsigned opcode, long channel) {
  syclfs_impl_call call = syclfs_impl_new_call(opcode, channel);
  call.is_impatient = 1;
  return call;
}

SYCLFS_IMPL_INLINE syclfs_impl_call syclfs_impl_function(unsigned flags, int is_async, long channel,
                                                         syclfs_impl_pointer name, const syclfs_value_t *arguments,
                                                         long count) {
  syclfs_impl_call call = syclfs_impl_by_path(SYCLFS_IMPL_OP_CALL, channel, name);
  call.flags = flags;
  call.is_async = is_async;
  return syclfs_impl_with_data(call, syclfs_impl_locate(arguments), count);
}

#endif

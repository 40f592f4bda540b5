/* Runs a grid: a block at a time, and each of its threads in turn up to the next barrier. */
#include "arithmetic.h"
#include "memory.h"

#include <stdlib.h>

typedef struct {
    uint64_t value;
    bool undefined;
    bool has_low_half; /* even so; the compiler widens a word by packing it with nothing */
} slot;

/* One call of a function. */
typedef struct {
    const ptx_function *function;
    const ptx_instruction *next;
    slot *slots;
    ptx_region local;
} frame;

typedef struct {
    const ptx_launch *launch;
    ptx_region shared;
    ptx_turns turns;
    unsigned block[2], thread[2];
    gs_context *context;
} grid;

typedef enum { WAITING, RETURNED, FAILED } outcome;

static outcome fail(const grid *g, const frame *f, const ptx_instruction *in, const char *what) {
    gs_set_error(g->context, GS_FAILED,
                 "%s, in %s at line %d of the PTX, block (%u, %u), thread (%u, %u)", what,
                 f->function->name, in->line, g->block[0], g->block[1], g->thread[0], g->thread[1]);
    return FAILED;
}

static frame open_frame(const grid *g, const ptx_function *function) {
    const size_t slots = (size_t)function->slots;
    if (!slots) /* the function was only declared */
        abort();
    frame f = {function, function->code, malloc(slots * sizeof(slot))};
    if (!f.slots)
        abort();
    for (size_t k = 0; k < slots; k++)
        f.slots[k] = (slot){.undefined = k >= FIXED_SLOTS};
    if (function->local_bytes)
        ptx_make_region(&f.local, function->local_bytes, g->launch->device);
    f.slots[SLOT_ONE].value = 1;
    for (int axis = 0; axis < 2; axis++) {
        f.slots[SLOT_THREAD + axis].value = g->thread[axis];
        f.slots[SLOT_BLOCK_SIZE + axis].value = g->launch->block[axis];
        f.slots[SLOT_BLOCK + axis].value = g->block[axis];
        f.slots[SLOT_GRID_SIZE + axis].value = g->launch->grid[axis];
    }
    for (size_t k = 0; k < function->constant_count; k++)
        f.slots[function->constants[k].slot] = (slot){.value = function->constants[k].value};
    return f;
}

static void close_frame(frame *f) {
    free(f->slots);
    f->slots = NULL;
    ptx_free_region(&f->local);
}

/* Bytes that an access may touch. The kernel's argument has no history. */
typedef struct {
    unsigned char *bytes;
    ptx_history *history;
    uint32_t since; /* as in memory.h */
} place;

/* Returns NULL, or what is wrong. */
static const char *locate(const grid *g, const frame *f, const ptx_instruction *in, place *at) {
    const size_t size = (size_t)in->count * in->type.bits / 8;
    const uint64_t address = f->slots[in->address].value + (uint64_t)(int64_t)in->offset;
    const ptx_region argument = {.bytes = (unsigned char *)g->launch->argument,
                                 .size = g->launch->kernel->argument_bytes};
    const ptx_region *region = &argument;
    uint64_t offset = address;
    at->since = HOST_TURN;
    if (f->slots[in->address].undefined)
        return "an undefined address";
    if (in->detail == SHARED) {
        region = &g->shared;
        offset = (uint32_t)(address - SHARED_BASE);
        at->since = g->turns.block;
    } else if (in->detail == LOCAL) {
        region = &f->local;
    } else if (in->detail != ARGUMENT) {
        region = ptx_region_at(address, &offset);
        if (!region || region->device != g->launch->device)
            return "an address outside the device's memory";
    }
    if (offset > region->size || size > region->size - offset)
        return "an access out of bounds";
    if (offset & (size - 1))
        return "a misaligned access";
    at->bytes = region->bytes + offset;
    at->history = region->history ? region->history + offset : NULL;
    for (size_t k = 0; at->history && in->detail == READ_ONLY && k < size; k++)
        if (at->history[k].writer >= g->turns.launch)
            return "a read-only load of what this launch has written";
    return NULL;
}

static uint64_t read_bytes(const unsigned char *bytes, size_t size) {
    uint64_t value = 0;
    for (size_t k = 0; k < size; k++)
        value |= (uint64_t)bytes[k] << 8 * k;
    return value;
}

static const char *load(const grid *g, frame *f, const ptx_instruction *in, place at) {
    const size_t size = in->type.bits / 8;
    for (size_t k = 0; k < in->count; k++) {
        bool undefined = false;
        const char *race =
            at.history ? ptx_note_read(at.history + k * size, size, &g->turns, at.since, &undefined)
                       : NULL;
        if (race)
            return race;
        f->slots[in->result[k]].value = extend(read_bytes(at.bytes + k * size, size), in->type);
        f->slots[in->result[k]].undefined = undefined;
        f->slots[in->result[k]].has_low_half = false;
    }
    return NULL;
}

static const char *store(const grid *g, frame *f, const ptx_instruction *in, place at) {
    const size_t size = in->type.bits / 8;
    const bool atomic = in->operation == ATOMIC_MAXIMUM;
    if (!at.history)
        return "a store to the kernel's argument";
    for (size_t k = 0; k < in->count; k++, at.bytes += size, at.history += size) {
        uint64_t value = extend(f->slots[in->source[k]].value, in->type);
        const bool undefined = f->slots[in->source[k]].undefined || (atomic && !at.history->writer);
        if (undefined && in->detail == GLOBAL)
            return "an undefined value in global memory";
        if (atomic) { /* the old value depends on the threads' order, so nothing may use it */
            value = GS_MAX(value, read_bytes(at.bytes, size));
            f->slots[in->result[0]] = (slot){.undefined = true};
        }
        const ptx_history writing = {
            .writer = g->turns.now, .atomic = atomic, .undefined = undefined};
        const char *race = ptx_note_write(at.history, size, &g->turns, at.since, writing);
        if (race)
            return race;
        memcpy(at.bytes, &value, size);
    }
    return NULL;
}

static const char *access_memory(const grid *g, frame *f, const ptx_instruction *in) {
    place at;
    const char *fault = locate(g, f, in, &at);
    if (fault)
        return fault;
    return in->operation == LOAD ? load(g, f, in, at) : store(g, f, in, at);
}

/* False and anything is false, and true or anything is true, even if that is undefined. */
static bool is_decided(const slot *slots, const ptx_instruction *in) {
    if (in->type.family != PREDICATE || (in->operation != AND && in->operation != OR))
        return false;
    for (int k = 0; k < 2; k++) {
        const slot operand = slots[in->source[k]];
        if (!operand.undefined && (operand.value & 1) == (in->operation == OR))
            return true;
    }
    return false;
}

static inline void operate(slot *slots, const ptx_instruction *in) {
    const slot *a = &slots[in->source[0]], *b = &slots[in->source[1]], *c = &slots[in->source[2]],
               *d = &slots[in->source[3]];
    bool undefined = a->undefined | b->undefined | c->undefined | d->undefined;
    if (undefined && (is_decided(slots, in) ||
                      (in->operation == CONVERT && in->from.bits <= 32 && a->has_low_half)))
        undefined = false;
    const uint64_t value =
        compute(in, (const uint64_t[]){a->value, b->value, c->value, d->value}, &undefined);
    slots[in->result[0]] = (slot){value, undefined};
}

static void select_value(slot *slots, const ptx_instruction *in) {
    const slot condition = slots[in->source[2]];
    const slot *chosen = &slots[in->source[condition.value & 1 ? 0 : 1]];
    slots[in->result[0]] = (slot){chosen->value, chosen->undefined || condition.undefined};
}

static void pack(slot *slots, const ptx_instruction *in) {
    const slot low = slots[in->source[0]], high = slots[in->source[1]];
    slots[in->result[0]] = (slot){high.value << 32 | (uint32_t)low.value,
                                  low.undefined || high.undefined, !low.undefined};
}

static void unpack(slot *slots, const ptx_instruction *in) {
    const slot whole = slots[in->source[0]];
    slots[in->result[0]] = whole;
    slots[in->result[1]] = (slot){whole.value >> 32, whole.undefined};
}

static outcome run_frame(const grid *g, frame *f);

static outcome call(const grid *g, frame *f, const ptx_instruction *in) {
    const ptx_function *function = &f->function->module->functions[in->target];
    if (in->count != function->parameters)
        return fail(g, f, in, "a call with other arguments than its function has");
    frame callee = open_frame(g, function);
    for (int k = 0; k < in->count; k++)
        callee.slots[function->parameter[k]] = f->slots[in->source[k]];
    const outcome ending = run_frame(g, &callee);
    f->slots[in->result[0]] = callee.slots[function->returned];
    close_frame(&callee);
    return ending == WAITING ? fail(g, f, in, "a barrier inside a call") : ending;
}

static outcome run_frame(const grid *g, frame *f) {
    slot *const slots = f->slots;
    for (const ptx_instruction *in = f->next;; in++) {
        if (in->guard != SLOT_ONE) {
            if (slots[in->guard].undefined)
                return fail(g, f, in, "a branch on an undefined value");
            if ((slots[in->guard].value & 1) == in->guard_negated)
                continue;
        }
        if (in->operation < SELECT) {
            operate(slots, in);
            continue;
        }
        const char *fault = NULL;
        switch (in->operation) {
        case SELECT:
            select_value(slots, in);
            break;
        case PACK:
            pack(slots, in);
            break;
        case UNPACK:
            unpack(slots, in);
            break;
        case BRANCH:
            in = f->function->code + in->target - 1;
            break;
        case CALL:
            if (call(g, f, in) == FAILED)
                return FAILED;
            break;
        case BARRIER:
            f->next = in + 1;
            return WAITING;
        case RETURN:
            f->next = NULL;
            return RETURNED;
        default:
            fault = access_memory(g, f, in);
        }
        if (fault)
            return fail(g, f, in, fault);
    }
}

/* Runs every thread up to its next barrier, which must be the same for all, or to its end. */
static outcome run_phase(grid *g, frame *threads, unsigned count) {
    outcome ending = RETURNED;
    g->turns.phase = g->turns.now + 1;
    for (unsigned k = 0; k < count; k++) {
        if (++g->turns.now == LAST_TURN)
            abort();
        g->thread[0] = k % g->launch->block[0];
        g->thread[1] = k / g->launch->block[0];
        if (!threads[k].slots)
            threads[k] = open_frame(g, g->launch->kernel);
        ending = run_frame(g, &threads[k]);
        if (ending == FAILED)
            return FAILED;
        if (threads[k].next != threads->next) {
            const frame *waiting = threads[k].next ? &threads[k] : threads;
            return fail(g, waiting, waiting->next - 1, "a barrier that only some threads reach");
        }
        if (ending == RETURNED)
            close_frame(&threads[k]);
    }
    return ending;
}

bool ptx_may_launch(const ptx_launch *launch) {
    const uint64_t threads = (uint64_t)launch->block[0] * launch->block[1];
    const unsigned bound = launch->kernel->most_threads;
    return threads > 0 && threads <= (bound ? bound : 1024);
}

bool ptx_run(const ptx_launch *launch, gs_context *context) {
    static uint32_t latest_turn = HOST_TURN;
    if (!ptx_may_launch(launch))
        return gs_fail(context, "a block beyond the bounds of %s", launch->kernel->name);
    const unsigned count = launch->block[0] * launch->block[1];
    frame *threads = calloc(count, sizeof *threads);
    if (!threads)
        abort();
    grid g = {.launch = launch,
              .turns = {.now = latest_turn, .launch = latest_turn + 1},
              .context = context};
    ptx_make_region(&g.shared, launch->shared_bytes, launch->device);
    outcome ending = RETURNED;
    for (unsigned k = 0; ending != FAILED && k < launch->grid[0] * launch->grid[1]; k++) {
        g.block[0] = k % launch->grid[0];
        g.block[1] = k / launch->grid[0];
        g.turns.block = g.turns.now + 1;
        do
            ending = run_phase(&g, threads, count);
        while (ending == WAITING);
    }
    for (unsigned k = 0; k < count; k++)
        close_frame(&threads[k]);
    free(threads);
    ptx_free_region(&g.shared);
    latest_turn = g.turns.now;
    return ending != FAILED;
}

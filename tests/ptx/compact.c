/* PTX names a new register for nearly every value, and a block's frames would then fill no cache.
 * Most values live within one straight stretch of code, and those can share slots. */
#include "program.h"

#include <stdlib.h>

enum { READS = MOST_OPERANDS + 2, OPERANDS = READS + MOST_OPERANDS };

/* What an instruction reads, and then what it writes. */
static void list_operands(ptx_instruction *in, int32_t *operands[OPERANDS]) {
    operands[0] = &in->guard;
    operands[1] = &in->address;
    for (int k = 0; k < MOST_OPERANDS; k++) {
        operands[2 + k] = &in->source[k];
        operands[READS + k] = &in->result[k];
    }
}

typedef struct {
    bool seen, placed;
    bool is_brief; /* it is surely written before it is read, and stays within one stretch */
    size_t stretch, last;
    int32_t slot; /* its new one */
} life;

static void trace(ptx_function *f, life *lives, gs_arena *arena) {
    bool *is_target = gs_new(arena, bool, f->length);
    if (!is_target)
        abort();
    for (size_t at = 0; at < f->length; at++)
        if (f->code[at].operation == BRANCH)
            is_target[f->code[at].target] = true;
    for (size_t at = 0, stretch = 0; at < f->length; at++) {
        int32_t *operands[OPERANDS];
        list_operands(&f->code[at], operands);
        stretch += is_target[at];
        for (int k = 0; k < OPERANDS; k++) {
            life *it = &lives[*operands[k]];
            if (!it->seen)
                *it = (life){.seen = true,
                             .is_brief = k >= READS && f->code[at].guard == SLOT_ONE,
                             .stretch = stretch};
            it->is_brief &= it->stretch == stretch;
            it->last = at;
        }
    }
    lives[f->returned].is_brief = false;
}

typedef struct {
    int32_t count;
    int32_t *spare, spares; /* slots whose brief value has ended */
} slot_pool;

static int32_t place(life *it, slot_pool *pool) {
    if (!it->placed)
        it->slot = it->is_brief && pool->spares ? pool->spare[--pool->spares] : pool->count++;
    it->placed = true;
    return it->slot;
}

void ptx_compact(ptx_function *f) {
    gs_arena arena = {0};
    life *lives = gs_new(&arena, life, (size_t)f->slots);
    slot_pool pool = {.spare = gs_new(&arena, int32_t, (size_t)f->slots)};
    if (!lives || !pool.spare)
        abort();
    for (int32_t slot = 0; slot < FIXED_SLOTS; slot++)
        lives[slot] = (life){.seen = true, .placed = true, .slot = pool.count++};
    trace(f, lives, &arena);
    for (size_t at = 0; at < f->length; at++) {
        int32_t *operands[OPERANDS];
        life *used[OPERANDS];
        list_operands(&f->code[at], operands);
        for (int k = 0; k < OPERANDS; k++) {
            used[k] = &lives[*operands[k]];
            *operands[k] = place(used[k], &pool);
        }
        for (int k = 0; k < OPERANDS; k++)
            if (used[k]->is_brief && used[k]->last == at) {
                used[k]->is_brief = false;
                pool.spare[pool.spares++] = used[k]->slot;
            }
    }
    for (size_t k = 0; k < f->constant_count; k++)
        f->constants[k].slot = place(&lives[f->constants[k].slot], &pool);
    for (int32_t k = 0; k < f->parameters; k++)
        f->parameter[k] = place(&lives[f->parameter[k]], &pool);
    f->returned = place(&lives[f->returned], &pool);
    f->slots = pool.count;
    gs_arena_free(&arena);
}

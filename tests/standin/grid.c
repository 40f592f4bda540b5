/* Runs a grid: a block at a time, each thread on a fiber of its own, which a barrier suspends.
 *
 * TSan is told that fibers are threads which only barriers order, so it finds races within a
 * block. The order of the threads flips at every barrier, so a race also changes results. This
 * file is built without the sanitizers' instrumentation. */
#include "standin.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): present under a sanitizer
 */
#define WEAK __attribute__((weak, visibility("default")))
WEAK void *__tsan_get_current_fiber(void);
WEAK void *__tsan_create_fiber(unsigned flags);
WEAK void __tsan_switch_to_fiber(void *fiber, unsigned flags);
WEAK void __tsan_acquire(void *address);
WEAK void __tsan_release(void *address);
WEAK void __sanitizer_start_switch_fiber(void **saved, const void *bottom, size_t size);
WEAK void __sanitizer_finish_switch_fiber(void *saved, const void **bottom, size_t *size);
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

enum { STACK_BYTES = 64 << 10, WITHOUT_SYNC = 1 };

typedef struct {
    ucontext_t context;
    const void *stack;
    size_t stack_bytes;
    void *tsan;
    bool finished;
} fiber;

static struct {
    fiber threads[STANDIN_MAX_THREADS], scheduler;
    const standin_grid *grid;
    unsigned current, phase;
    uint3 block;
    void *shared;
    char started, ended, barrier[2]; /* addresses for TSan to order on */
} run;

static void order(void (*annotation)(void *), void *address) {
    if (annotation)
        annotation(address);
}

static void arrive(void *saved, const fiber *at) {
    const bool from_scheduler = at != &run.scheduler;
    if (__sanitizer_finish_switch_fiber)
        __sanitizer_finish_switch_fiber(saved, from_scheduler ? &run.scheduler.stack : NULL,
                                        from_scheduler ? &run.scheduler.stack_bytes : NULL);
}

static void switch_to(fiber *from, fiber *to) {
    void *saved = NULL;
    if (__tsan_switch_to_fiber)
        __tsan_switch_to_fiber(to->tsan, WITHOUT_SYNC);
    if (__sanitizer_start_switch_fiber)
        __sanitizer_start_switch_fiber(&saved, to->stack, to->stack_bytes);
    volatile bool resumed = false; /* not swapcontext, in which ASan forgets a stack's red zones */
    getcontext(&from->context);
    if (!resumed) {
        resumed = true;
        setcontext(&to->context);
    }
    arrive(saved, from);
}

static void thread_main(void) {
    fiber *self = &run.threads[run.current];
    arrive(NULL, self);
    for (;;) {
        order(__tsan_acquire, &run.started);
        run.grid->kernel(run.grid->argument);
        order(__tsan_release, &run.ended);
        self->finished = true;
        switch_to(self, &run.scheduler);
    }
}

void standin_barrier(void) {
    char *barrier = &run.barrier[run.phase % 2];
    order(__tsan_release, barrier);
    switch_to(&run.threads[run.current], &run.scheduler);
    order(__tsan_acquire, barrier);
}

static void make_fiber(fiber *thread) {
    void *stack =
        mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    getcontext(&thread->context);
    thread->stack = thread->context.uc_stack.ss_sp = stack;
    thread->stack_bytes = thread->context.uc_stack.ss_size = STACK_BYTES;
    makecontext(&thread->context, thread_main, 0);
    thread->tsan = __tsan_create_fiber ? __tsan_create_fiber(0) : NULL;
}

static bool run_block(unsigned threads) {
    memset(run.shared, 0xFF, run.grid->shared_bytes);
    for (unsigned k = 0; k < threads; k++) {
        if (!run.threads[k].stack)
            make_fiber(&run.threads[k]);
        run.threads[k].finished = false;
    }
    order(__tsan_release, &run.started);
    unsigned finished = 0;
    for (; !finished; run.phase++)
        for (unsigned k = 0; k < threads; k++) {
            run.current = run.phase % 2 ? threads - 1 - k : k;
            switch_to(&run.scheduler, &run.threads[run.current]);
            finished += run.threads[run.current].finished;
        }
    order(__tsan_acquire, &run.ended);
    return finished == threads;
}

bool standin_run_grid(const standin_grid *grid) {
    run.grid = grid;
    run.scheduler.tsan = __tsan_get_current_fiber ? __tsan_get_current_fiber() : NULL;
    run.shared = malloc(grid->shared_bytes + !grid->shared_bytes);
    bool ok = run.shared != NULL;
    for (unsigned k = grid->grid.x * grid->grid.y; ok && k-- > 0;) {
        run.block = (uint3){k % grid->grid.x, k / grid->grid.x, 0};
        ok = run_block(grid->block.x * grid->block.y);
    }
    free(run.shared);
    return ok;
}

uint3 standin_thread_index(void) {
    return (uint3){run.current % run.grid->block.x, run.current / run.grid->block.x, 0};
}

uint3 standin_block_index(void) {
    return run.block;
}

dim3 standin_block_size(void) {
    return run.grid->block;
}

dim3 standin_grid_size(void) {
    return run.grid->grid;
}

void *standin_shared_memory(void) {
    return run.shared;
}

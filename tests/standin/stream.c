/* The stand-in's streams: work waits in a queue until something waits for it. */
#include "standin.h"

#include <stdlib.h>
#include <string.h>

typedef struct task {
    struct task *next;
    standin_task run;
    max_align_t data[];
} task;

struct CUstream_st {
    struct CUstream_st *next;
    task *first, **end;
    long long queued, done;
    long long latest_kernel; /* its place in the queue */
    double clock;            /* seconds, when all that is queued has run */
    int device;
};

struct CUevent_st {
    CUstream stream;
    long long position;
    double clock;
};

static CUstream streams;
static CUresult state_of[MAX_DEVICES]; /* an error here lasts */

static CUresult drain(CUstream stream, long long position) {
    CUresult *state = &state_of[stream->device];
    for (; stream->done < position; stream->done++) {
        task *next = stream->first;
        stream->first = next->next;
        if (*state == CUDA_SUCCESS)
            *state = next->run(next->data, stream->device);
        free(next);
    }
    if (!stream->first)
        stream->end = &stream->first;
    return *state;
}

CUresult standin_drain_all(void) {
    if (standin_device() < 0)
        return CUDA_ERROR_INVALID_CONTEXT;
    for (CUstream stream = streams; stream; stream = stream->next)
        if (stream->device == standin_device())
            drain(stream, stream->queued);
    return state_of[standin_device()];
}

/* A kernel waits for those of other streams, and its events count that time too. */
static double wait_for_others(CUstream stream) {
    const double whole_launch = 0.03;
    for (CUstream other = streams; other; other = other->next)
        if (other != stream && other->device == stream->device &&
            other->done < other->latest_kernel)
            return whole_launch;
    return 0;
}

CUresult standin_enqueue(CUstream stream, standin_task run, const void *data, size_t size,
                         double seconds) {
    if (!stream || stream->device != standin_device())
        return standin_reject(CUDA_ERROR_INVALID_HANDLE, "the default stream, or another device's");
    task *fresh = calloc(1, sizeof *fresh + size);
    if (!fresh)
        abort();
    fresh->run = run;
    memcpy(fresh->data, data, size);
    *stream->end = fresh;
    stream->end = &fresh->next;
    stream->queued++;
    if (seconds > 0) {
        stream->clock += seconds + wait_for_others(stream);
        stream->latest_kernel = stream->queued;
    }
    return state_of[stream->device];
}

CUresult cuCtxSynchronize(void) {
    standin_lock();
    return standin_unlock(standin_drain_all());
}

CUresult cuStreamCreate(CUstream *phStream, unsigned Flags) {
    (void)Flags;
    if (standin_device() < 0)
        return CUDA_ERROR_INVALID_CONTEXT;
    CUstream stream = *phStream = malloc(sizeof *stream);
    if (!stream)
        abort();
    standin_lock();
    *stream =
        (struct CUstream_st){.next = streams, .end = &stream->first, .device = standin_device()};
    streams = stream;
    standin_count_handle(1);
    return standin_unlock(CUDA_SUCCESS);
}

CUresult cuStreamSynchronize(CUstream hStream) {
    standin_lock();
    return standin_unlock(drain(hStream, hStream->queued));
}

CUresult cuStreamDestroy(CUstream hStream) {
    standin_lock();
    drain(hStream, hStream->queued);
    CUstream *link = &streams;
    while (*link != hStream)
        link = &(*link)->next;
    *link = hStream->next;
    free(hStream);
    standin_count_handle(-1);
    return standin_unlock(CUDA_SUCCESS);
}

CUresult cuEventCreate(CUevent *phEvent, unsigned Flags) {
    (void)Flags;
    standin_lock();
    *phEvent = calloc(1, sizeof **phEvent);
    standin_count_handle(1);
    return standin_unlock(CUDA_SUCCESS);
}

CUresult cuEventRecord(CUevent hEvent, CUstream hStream) {
    standin_lock();
    *hEvent = (struct CUevent_st){hStream, hStream->queued, hStream->clock};
    return standin_unlock(CUDA_SUCCESS);
}

CUresult cuEventSynchronize(CUevent hEvent) {
    standin_lock();
    return standin_unlock(hEvent->stream ? drain(hEvent->stream, hEvent->position) : CUDA_SUCCESS);
}

CUresult cuEventElapsedTime(float *pMilliseconds, CUevent hStart, CUevent hEnd) {
    standin_lock();
    if (!hStart->stream || !hEnd->stream || hEnd->stream->done < hEnd->position)
        return standin_unlock(
            standin_reject(CUDA_ERROR_NOT_READY, "timing an event that has not happened"));
    *pMilliseconds = (float)(1e3 * (hEnd->clock - hStart->clock));
    return standin_unlock(CUDA_SUCCESS);
}

CUresult cuEventDestroy(CUevent hEvent) {
    standin_lock();
    free(hEvent);
    standin_count_handle(-1);
    return standin_unlock(CUDA_SUCCESS);
}

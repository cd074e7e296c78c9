/* Each thread lists its blocks, so that a failed allocation can unwind without a leak. */
#include "allocation.h"

#include <errno.h>
#include <stdint.h>
#include <stdlib.h>

#define ALIGNMENT 64

/* Lies just before the memory that `allocate` returns. */
typedef struct header {
    void *block;
    struct header *older, *newer;
} header;

static _Thread_local struct {
    jmp_buf *way_out;
    header *newest;
    bool has_failed;
} thread;

void *allocate(size_t bytes) {
    /* Aligned by hand: the C library's aligned blocks are slow and fragment its heap. */
    char *block = malloc(sizeof(header) + ALIGNMENT + bytes);
    if (!block) {
        thread.has_failed = true;
        _longjmp(*thread.way_out, 1);
    }
    char *memory = block + sizeof(header);
    memory += -(uintptr_t)memory % ALIGNMENT;
    header *own = (header *)memory - 1;
    *own = (header){block, thread.newest, NULL};
    if (own->older) own->older->newer = own;
    thread.newest = own;
    return memory;
}

void release(void *memory) {
    header *own = (header *)memory - 1;
    if (own->older) own->older->newer = own->newer;
    *(own->newer ? &own->newer->older : &thread.newest) = own->older;
    free(own->block);
}

bool enter_kernel(jmp_buf *way_out) {
    if (thread.way_out) return false;
    thread.way_out = way_out;
    return true;
}

void leave_kernel(jmp_buf *way_out) {
    if (thread.way_out != way_out) return;
    while (thread.newest) release(thread.newest + 1);
    errno = thread.has_failed ? ENOMEM : 0;
    thread.way_out = NULL;
    thread.has_failed = false;
}

/* The kernel's temporary memory, and what happens when there is none. */
#ifndef SAGE_BOOT_ALLOCATION_H
#define SAGE_BOOT_ALLOCATION_H

#include <setjmp.h>
#include <stdbool.h>
#include <stddef.h>

/* Memory aligned for any vector, which its thread releases before it returns to Python. */
void *allocate(size_t bytes);
void release(void *memory);

/* Opens every function that Python calls and that may allocate. If an allocation fails at any depth
 * below the outermost such function, that one releases everything and returns `value`, with errno
 * set to ENOMEM. Its outputs are then undefined. */
#define RETURN_IF_OUT_OF_MEMORY(value)                       \
    jmp_buf way_out __attribute__((cleanup(leave_kernel))); \
    if (enter_kernel(&way_out))                              \
        if (_setjmp(way_out)) return value

bool enter_kernel(jmp_buf *way_out); /* tells whether this is the outermost function */
void leave_kernel(jmp_buf *way_out);

#endif

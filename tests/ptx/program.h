/* PTX as the parser leaves it for the interpreter. */
#ifndef PTX_PROGRAM_H
#define PTX_PROGRAM_H

#include "base/names.h"
#include "ptx.h"

typedef enum {
    /* Operations on values, which arithmetic.h carries out. */
    MOVE,
    ADD,
    SUBTRACT,
    MULTIPLY,
    MULTIPLY_HIGH,
    MULTIPLY_ADD,
    MULTIPLY_WIDE,
    DIVIDE,
    REMAINDER,
    NEGATE,
    ABSOLUTE,
    MINIMUM,
    MAXIMUM,
    ROOT,
    RECIPROCAL,
    COPY_SIGN,
    AND,
    OR,
    XOR,
    NOT,
    SHIFT_LEFT,
    SHIFT_RIGHT,
    COUNT_ONES,
    PERMUTE,
    INSERT_BITS,
    EXTRACT_BITS,
    COMPARE,
    CONVERT,
    TRUNCATE,
    FLOOR,
    /* The rest, which run.c does. */
    SELECT,
    PACK,
    UNPACK,
    LOAD,
    STORE,
    ATOMIC_MAXIMUM,
    BRANCH,
    CALL,
    BARRIER,
    RETURN
} ptx_operation;

typedef enum { PREDICATE, BITS, UNSIGNED, SIGNED, FLOAT } ptx_family;

typedef struct {
    uint8_t family, bits;
} ptx_type;

/* READ_ONLY is global memory through a cache that does not see the launch's own writes. LOCAL
 * is a thread's own, for an array that the compiler did not keep in registers. */
typedef enum { GLOBAL, READ_ONLY, SHARED, LOCAL, ARGUMENT } ptx_space;
/* A comparison is the set of these for which it holds. */
enum { LESS = 1, EQUAL = 2, GREATER = 4, UNORDERED = 8 };

/* Every operand is a slot of its function's frame: a register, a constant, or one of these. */
enum {
    SLOT_ZERO,
    SLOT_ONE,
    SLOT_UNUSED, /* the last takes results that nothing reads */
    SLOT_THREAD, /* %tid.x and .y; the next three are pairs too */
    SLOT_BLOCK_SIZE = SLOT_THREAD + 2,
    SLOT_BLOCK = SLOT_BLOCK_SIZE + 2,
    SLOT_GRID_SIZE = SLOT_BLOCK + 2,
    FIXED_SLOTS = SLOT_GRID_SIZE + 2
};
/* Shared memory does not start at 0, so that a null pointer is out of bounds. */
enum { SHARED_BASE = 1024, MOST_OPERANDS = 4 };

typedef struct {
    uint8_t operation;
    uint8_t detail; /* a comparison, or a ptx_space */
    uint8_t count;  /* the elements of an access, or the arguments of a call */
    bool guard_negated;
    ptx_type type, from; /* of the result, and of the sources */
    int32_t guard;
    int32_t result[MOST_OPERANDS], source[MOST_OPERANDS];
    int32_t address; /* the slot that `offset` is added to */
    int32_t offset;
    int32_t target; /* the instruction of a branch, or the function of a call */
    int32_t line;
} ptx_instruction;

typedef struct {
    int32_t slot;
    uint64_t value;
} ptx_constant;

struct ptx_function {
    const ptx_module *module;
    const char *name;
    bool is_kernel;
    ptx_instruction *code; /* it ends in a RETURN */
    size_t length, code_capacity;
    ptx_constant *constants;
    size_t constant_count, constant_capacity;
    int32_t slots;
    size_t local_bytes;
    size_t argument_bytes;                                  /* of a kernel */
    unsigned most_threads;                                  /* 0: no bound */
    int32_t parameter[MOST_OPERANDS], parameters, returned; /* of any other function */
};

enum { MOST_FUNCTIONS = 64 };

struct ptx_module {
    gs_arena arena;
    gs_names names; /* of the functions, in their order */
    ptx_function functions[MOST_FUNCTIONS];
};

/* opcodes.c. Fills in the operation, its types and details, from a text such as "setp.lt.s32".
 * Returns how many operands it has, or -1 with the cause. */
int ptx_decode(const char *opcode, ptx_instruction *instruction, gs_context *context);
/* compact.c. Gives a whole function fewer slots, and changes nothing that it does. */
void ptx_compact(ptx_function *f);

#endif

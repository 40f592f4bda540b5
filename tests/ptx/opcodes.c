/* The instructions that the interpreter knows. Each is listed with all its modifiers, so one that
 * flushes subnormals, approximates or rounds otherwise is unknown. */
#include "program.h"

#include <stdio.h>
#include <string.h>

enum {
    INTEGERS = 1 << UNSIGNED | 1 << SIGNED,
    FLOATS = 1 << FLOAT,
    LOGICAL = 1 << BITS | 1 << PREDICATE,
    NUMBERS = INTEGERS | FLOATS,
    DATA = NUMBERS | 1 << BITS,
    UNTYPED = 0
};

typedef struct {
    const char *name;
    ptx_operation operation;
    int operands, families, detail;
} form;

static const form FORMS[] = {
    {"mov", MOVE, 2, DATA | LOGICAL},
    {"cvta.to.global", MOVE, 2, INTEGERS},
    {"add", ADD, 3, INTEGERS},
    {"sub", SUBTRACT, 3, INTEGERS},
    {"mul.lo", MULTIPLY, 3, INTEGERS},
    {"mul.hi", MULTIPLY_HIGH, 3, INTEGERS},
    {"mul.wide", MULTIPLY_WIDE, 3, INTEGERS},
    {"mad.lo", MULTIPLY_ADD, 4, INTEGERS},
    {"div", DIVIDE, 3, INTEGERS},
    {"rem", REMAINDER, 3, INTEGERS},
    {"add.rn", ADD, 3, FLOATS},
    {"sub.rn", SUBTRACT, 3, FLOATS},
    {"mul.rn", MULTIPLY, 3, FLOATS},
    {"fma.rn", MULTIPLY_ADD, 4, FLOATS},
    {"div.rn", DIVIDE, 3, FLOATS},
    {"sqrt.rn", ROOT, 2, FLOATS},
    {"rcp.rn", RECIPROCAL, 2, FLOATS},
    {"copysign", COPY_SIGN, 3, FLOATS},
    {"neg", NEGATE, 2, NUMBERS},
    {"abs", ABSOLUTE, 2, NUMBERS},
    {"min", MINIMUM, 3, NUMBERS},
    {"max", MAXIMUM, 3, NUMBERS},
    {"and", AND, 3, LOGICAL},
    {"or", OR, 3, LOGICAL},
    {"xor", XOR, 3, LOGICAL},
    {"not", NOT, 2, LOGICAL},
    {"shl", SHIFT_LEFT, 3, LOGICAL},
    {"shr", SHIFT_RIGHT, 3, INTEGERS | LOGICAL},
    {"popc", COUNT_ONES, 2, LOGICAL},
    {"prmt", PERMUTE, 4, LOGICAL},
    {"bfi", INSERT_BITS, 5, LOGICAL},
    {"bfe", EXTRACT_BITS, 4, 1 << UNSIGNED},
    {"selp", SELECT, 4, DATA},
    {"setp.eq", COMPARE, 3, DATA, EQUAL},
    {"setp.ne", COMPARE, 3, DATA, LESS | GREATER},
    {"setp.lt", COMPARE, 3, NUMBERS, LESS},
    {"setp.le", COMPARE, 3, NUMBERS, LESS | EQUAL},
    {"setp.gt", COMPARE, 3, NUMBERS, GREATER},
    {"setp.ge", COMPARE, 3, NUMBERS, GREATER | EQUAL},
    {"setp.equ", COMPARE, 3, FLOATS, UNORDERED | EQUAL},
    {"setp.neu", COMPARE, 3, FLOATS, UNORDERED | LESS | GREATER},
    {"setp.ltu", COMPARE, 3, FLOATS, UNORDERED | LESS},
    {"setp.leu", COMPARE, 3, FLOATS, UNORDERED | LESS | EQUAL},
    {"setp.gtu", COMPARE, 3, FLOATS, UNORDERED | GREATER},
    {"setp.geu", COMPARE, 3, FLOATS, UNORDERED | GREATER | EQUAL},
    {"setp.num", COMPARE, 3, FLOATS, LESS | EQUAL | GREATER},
    {"setp.nan", COMPARE, 3, FLOATS, UNORDERED},
    {"cvt", CONVERT, 2, NUMBERS},
    {"cvt.rn", CONVERT, 2, FLOATS},
    {"cvt.rzi", TRUNCATE, 2, NUMBERS},
    {"cvt.rmi", FLOOR, 2, NUMBERS},
    /* The kernels make no generic pointer to shared memory: cvta.shared is not in this list. */
    {"ld", LOAD, 2, DATA, GLOBAL},
    {"ld.global", LOAD, 2, DATA, GLOBAL},
    {"ld.global.nc", LOAD, 2, DATA, READ_ONLY},
    {"ld.local", LOAD, 2, DATA, LOCAL},
    {"ld.shared", LOAD, 2, DATA, SHARED},
    {"ld.volatile.shared", LOAD, 2, DATA, SHARED},
    {"ld.param", LOAD, 2, DATA, ARGUMENT},
    {"st", STORE, 2, DATA, GLOBAL},
    {"st.global", STORE, 2, DATA, GLOBAL},
    {"st.local", STORE, 2, DATA, LOCAL},
    {"st.shared", STORE, 2, DATA, SHARED},
    {"st.volatile.shared", STORE, 2, DATA, SHARED},
    {"st.param", STORE, 2, DATA, ARGUMENT},
    {"atom.global.max", ATOMIC_MAXIMUM, 3, 1 << UNSIGNED, GLOBAL},
    {"atom.relaxed.gpu.global.max", ATOMIC_MAXIMUM, 3, 1 << UNSIGNED, GLOBAL},
    {"bra", BRANCH, 1, UNTYPED},
    {"bra.uni", BRANCH, 1, UNTYPED},
    {"call.uni", CALL, 0, UNTYPED},
    {"bar.sync", BARRIER, 1, UNTYPED},
    {"ret", RETURN, 0, UNTYPED}};

/* Cuts a suffix such as ".s32" off the name. */
static bool cut_type(char *name, ptx_type *type) {
    static const struct {
        const char *suffix;
        ptx_type type;
    } types[] = {{".pred", {PREDICATE, 1}}, {".b8", {BITS, 8}},       {".b16", {BITS, 16}},
                 {".b32", {BITS, 32}},      {".b64", {BITS, 64}},     {".u8", {UNSIGNED, 8}},
                 {".u16", {UNSIGNED, 16}},  {".u32", {UNSIGNED, 32}}, {".u64", {UNSIGNED, 64}},
                 {".s8", {SIGNED, 8}},      {".s16", {SIGNED, 16}},   {".s32", {SIGNED, 32}},
                 {".s64", {SIGNED, 64}},    {".f32", {FLOAT, 32}},    {".f64", {FLOAT, 64}}};
    char *dot = strrchr(name, '.');
    for (size_t k = 0; dot && k < GS_COUNT(types); k++)
        if (!strcmp(dot, types[k].suffix)) {
            *type = types[k].type;
            *dot = '\0';
            return true;
        }
    return false;
}

/* Cuts ".v2" or ".v4" off the name, and returns the number of elements. */
static uint8_t cut_vector(char *name) {
    char *dot = strrchr(name, '.');
    if (!dot || (strcmp(dot, ".v2") != 0 && strcmp(dot, ".v4") != 0))
        return 1;
    *dot = '\0';
    return (uint8_t)(dot[2] - '0');
}

int ptx_decode(const char *opcode, ptx_instruction *instruction, gs_context *context) {
    char name[64];
    snprintf(name, sizeof name, "%s", opcode);
    const bool typed = cut_type(name, &instruction->from);
    instruction->type = instruction->from;
    if (!strncmp(name, "cvt.", 4))
        cut_type(name, &instruction->type);
    instruction->count = cut_vector(name);
    const int family = typed ? 1 << instruction->type.family : UNTYPED;
    for (const form *it = FORMS; it < FORMS + GS_COUNT(FORMS); it++) {
        const bool takes_vector = it->operation == LOAD || it->operation == STORE;
        if (strcmp(it->name, name) != 0 || (typed ? !(it->families & family) : it->families) ||
            (instruction->count > 1 && !takes_vector))
            continue;
        instruction->operation = it->operation;
        instruction->detail = (uint8_t)it->detail;
        if (it->operation == COMPARE)
            instruction->type = (ptx_type){PREDICATE, 1};
        if (it->operation == MULTIPLY_WIDE)
            instruction->type.bits *= 2;
        return it->operands;
    }
    const bool contracts = !strcmp(name, "add") || !strcmp(name, "sub") || !strcmp(name, "mul");
    if (family == FLOATS && contracts)
        gs_set_error(context, GS_FAILED, "%s names no rounding, so ptxas may contract it", opcode);
    else
        gs_set_error(context, GS_FAILED, "unknown instruction %s", opcode);
    return -1;
}

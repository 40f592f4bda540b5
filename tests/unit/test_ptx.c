/* The PTX interpreter itself, on small kernels: a lenient one would prove nothing. */
#include "ptx/ptx.h"
#include "support.h"

#include <string.h>

enum { WORDS = 8 };

typedef struct {
    gs_context context;
    uint32_t word[WORDS];
} result;

/* The body finds its thread in %r0 and its block in %r1. %rd0 points to eight words of global
 * memory, of which the first four are 0 and the others unwritten, and there are two shared words.
 */
static result run(const char *body, unsigned blocks, unsigned threads) {
    result it = {0};
    ptx_module *module = ptx_load(
        gs_format(
            test_arena(),
            ".version 8.0\n.target sm_75\n.address_size 64\n"
            ".extern .shared .align 16 .b8 tile[];\n"
            ".visible .entry kernel(.param .align 8 .b8 argument[8]) .maxntid 4, 1, 1 {\n"
            ".reg .pred %%p<3>; .reg .b32 %%r<6>; .reg .b64 %%rd<3>;\n"
            "ld.param.u64 %%rd0, [argument]; mov.u32 %%r0, %%tid.x; mov.u32 %%r1, %%ctaid.x;\n"
            "%s\nret; }",
            body),
        &it.context);
    if (!module)
        return it;
    const uint64_t memory = ptx_allocate(sizeof it.word, 0);
    memset(ptx_reach(memory, sizeof it.word / 2, 0, true), 0, sizeof it.word / 2);
    ptx_run(&(ptx_launch){.kernel = ptx_find_kernel(module, "kernel"),
                          .grid = {blocks, 1},
                          .block = {threads, 1},
                          .shared_bytes = 8,
                          .argument = &memory},
            &it.context);
    memcpy(it.word, ptx_reach(memory, sizeof it.word, 0, false), sizeof it.word);
    ptx_free(memory);
    ptx_unload(module);
    return it;
}

#define FIRST "setp.eq.u32 %p0, %r0, 0; "
#define FIRST_BLOCK "setp.eq.u32 %p0, %r1, 0; "

TEST(interpreter, it_refuses_every_kind_of_fault) {
    static const struct {
        const char *body;
        unsigned blocks, threads;
        const char *error;
    } faults[] = {
        {"ex2.approx.f32 %r2, %r0;", 1, 1, "unknown instruction ex2.approx.f32"},
        {"add.rn.ftz.f32 %r2, %r0, %r0;", 1, 1, "unknown instruction"},
        {"div.full.f32 %r2, %r0, %r0;", 1, 1, "unknown instruction"},
        {"mul.f32 %r2, %r0, %r0;", 1, 1, "may contract"},
        {"add.f64 %rd1, %rd0, %rd0;", 1, 1, "may contract"},
        {"mov.u32 %r2, %laneid;", 1, 1, "unknown name"},
        {"bra $nowhere;", 1, 1, "no label"},
        {"", 1, 5, "beyond the bounds"},
        {"ld.global.u32 %r2, [%rd0+32];", 1, 1, "out of bounds"},
        {"ld.global.u32 %r2, [%rd0+-4];", 1, 1, "outside the device's memory"},
        {"ld.global.u32 %r2, [0];", 1, 1, "outside the device's memory"},
        {"st.shared.u32 [tile+8], 1;", 1, 1, "out of bounds"},
        {"st.shared.u32 [tile+-4], 1;", 1, 1, "out of bounds"},
        {"ld.param.u32 %r2, [argument+8];", 1, 1, "out of bounds"},
        {"ld.global.u32 %r2, [%rd0+2];", 1, 1, "misaligned"},
        {"ld.global.v2.u32 {%r2, %r3}, [%rd0+4];", 1, 1, "misaligned"},
        {"st.global.u32 [%rd0], %r5;", 1, 1, "undefined value in global"},
        {"ld.global.u32 %r2, [%rd0+16]; add.s32 %r2, %r2, 1; st.global.u32 [%rd0], %r2;", 1, 1,
         "undefined value in global"},
        {"div.u32 %r2, 1, 0; st.global.u32 [%rd0], %r2;", 1, 1, "undefined value in global"},
        {"ld.global.u32 %r2, [%rd1];", 1, 1, "undefined address"},
        {"ld.shared.u32 %r2, [tile]; setp.eq.u32 %p0, %r2, 0; @%p0 ret;", 1, 1,
         "branch on an undefined"},
        /* What one block left in shared memory is nothing to the next. */
        {FIRST_BLOCK "@%p0 st.shared.u32 [tile], 1; @%p0 ret; ld.shared.u32 %r2, [tile];"
                     "st.global.u32 [%rd0], %r2;",
         2, 1, "undefined value in global"},
        {FIRST "@%p0 ret; bar.sync 0;", 1, 2, "only some threads reach"},
        {FIRST "@!%p0 ret; bar.sync 0;", 1, 2, "only some threads reach"},
        {FIRST "@%p0 bar.sync 0; @!%p0 bar.sync 0;", 1, 2, "only some threads reach"},
        {"st.shared.u32 [tile], %r0;", 1, 2, "race within a block"},
        {FIRST "@%p0 st.shared.u32 [tile], 1; @!%p0 ld.shared.u8 %r2, [tile+3];", 1, 2,
         "race within"},
        {FIRST "ld.global.u32 %r2, [%rd0]; @!%p0 st.global.u32 [%rd0], 1;", 1, 2, "race within"},
        {FIRST "@%p0 st.global.u32 [%rd0], 1; atom.global.max.u32 %r2, [%rd0], 2;", 1, 2,
         "race within"},
        {"st.global.u32 [%rd0], 1; ld.global.nc.u32 %r2, [%rd0];", 1, 1, "read-only load"},
        {"st.param.u32 [argument], 1;", 1, 1, "store to the kernel's argument"},
        {"st.global.u32 [%rd0], %r1;", 2, 1, "race between blocks"},
        {FIRST_BLOCK "ld.global.u32 %r2, [%rd0]; bar.sync 0; @!%p0 st.global.u32 [%rd0], 1;", 2, 1,
         "race between blocks"},
        {"atom.global.max.u32 %r2, [%rd0], 1; ld.global.u32 %r2, [%rd0];", 1, 2, "race within"}};
    for (size_t k = 0; k < GS_COUNT(faults); k++) {
        const result it = run(faults[k].body, faults[k].blocks, faults[k].threads);
        CHECK(strstr(it.context.error, faults[k].error), "%s: %s", faults[k].body,
              it.context.error);
    }
}

TEST(interpreter, barriers_atomics_and_separate_bytes_make_no_race) {
    const result it = run("mov.u32 %r2, tile; add.s32 %r2, %r2, %r0; st.shared.u8 [%r2], %r0;"
                          "bar.sync 0; ld.shared.u32 %r3, [tile]; add.s32 %r3, %r3, %r1;"
                          "atom.global.max.u32 %r4, [%rd0], %r3;",
                          3, 4);
    CHECK(it.context.status == GS_OK && it.word[0] == 0x03020102, "%x %s", it.word[0],
          it.context.error);
}

TEST(interpreter, operations_keep_to_the_isa_at_their_edges) {
    static const struct {
        const char *body;
        uint32_t expected;
    } cases[] = {
        {"shr.s32 %r2, -8, 40;", 0xFFFFFFFF},
        {"shr.u32 %r2, -8, 1;", 0x7FFFFFFC},
        {"shl.b32 %r2, 1, 32;", 0},
        {"mul.hi.u32 %r2, -1, -1;", 0xFFFFFFFE},
        {"mul.hi.s32 %r2, -1, 1;", 0xFFFFFFFF},
        {"rem.s32 %r2, -7, 4;", (uint32_t)-3},
        {"abs.s32 %r2, -7;", 7},
        {"min.u32 %r2, -1, 5;", 5},
        {"prmt.b32 %r2, 0x03020180, 0x07060504, 0x7258;", 0x070205FF},
        {"bfi.b32 %r2, 0xAB, 0x11111111, 8, 4;", 0x11111B11},
        {"bfe.u32 %r2, 0x12345678, 12, 8;", 0x45},
        {"mul.wide.s32 %rd1, -2, 3; mov.b64 {_, %r2}, %rd1;", 0xFFFFFFFF},
        {"mov.b64 %rd1, {-1, 2}; shr.u64 %rd1, %rd1, 28; cvt.u32.u64 %r2, %rd1;", 0x2F},
        {"cvt.rzi.s32.f32 %r2, 0fC0200000;", (uint32_t)-2},
        {"cvt.rzi.s32.f32 %r2, 0f7F800000;", INT32_MAX},
        {"cvt.rzi.u32.f32 %r2, 0fC0200000;", 0},
        {"cvt.rzi.s32.f32 %r2, 0f7FC00000;", 0},
        {"cvt.rzi.s32.f64 %r2, 0d7FF8000000000000;", 0x80000000},
        {"cvt.rmi.f32.f32 %r2, 0fC0200000;", 0xC0400000},
        {"cvt.rn.f32.u32 %r2, 16777219;", 0x4B800002},
        /* (1 + 2^-12)^2 - (1 + 2^-11) is 2^-24, which a product that is rounded first loses. */
        {"fma.rn.f32 %r2, 0f3F800800, 0f3F800800, 0fBF801000;", 0x33800000},
        {"sub.rn.f32 %r2, 0f7F800000, 0f7F800000;", 0x7FFFFFFF},
        {"mul.rn.f32 %r2, 0f00800000, 0f3F000000;", 0x00400000},
        {"copysign.f32 %r2, 0fBF800000, 0f40000000;", 0xC0000000},
        {"max.f32 %r2, 0f7FC00000, 0f40000000;", 0x40000000},
        {"min.f32 %r2, 0f00000000, 0f80000000;", 0x80000000},
        {"setp.ne.f32 %p0, 0f7FC00000, 0f00000000; selp.b32 %r2, 1, 2, %p0;", 2},
        {"setp.neu.f32 %p0, 0f7FC00000, 0f00000000; selp.b32 %r2, 1, %r5, %p0;", 1},
        {"mov.pred %p0, 0; and.pred %p0, %p0, %p2; selp.b32 %r2, 1, 2, %p0;", 2}};
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        const result it =
            run(gs_format(test_arena(), "%s st.global.u32 [%%rd0], %%r2;", cases[k].body), 1, 1);
        CHECK(it.context.status == GS_OK && it.word[0] == cases[k].expected, "%s gives %x %s",
              cases[k].body, it.word[0], it.context.error);
    }
}

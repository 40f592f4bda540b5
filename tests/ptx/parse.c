/* Reads PTX into a ptx_module. After the first error every token is empty, which ends all loops. */
#include "program.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TOKEN_BYTES = 256 };

typedef struct {
    const char *rest;
    int line;
    char token[TOKEN_BYTES]; /* the next one: a word, or one other character */
    gs_context *context;
    ptx_module *module;
    char shared[TOKEN_BYTES]; /* the name of the dynamic shared memory */

    /* Of the function at hand. A slot's name is a register's, or a constant's text. */
    ptx_function *function;
    gs_names slots, labels;
    char argument[TOKEN_BYTES], local[TOKEN_BYTES];
    int32_t *place_of_label;
    size_t label_capacity;
} parser;

static bool failed(const parser *p) {
    return p->context->status != GS_OK;
}

static void fail(parser *p, const char *what) {
    if (!failed(p))
        gs_set_error(p->context, GS_FAILED, "%s at `%s`", what, p->token);
    *p->token = '\0';
}

static bool is_in_word(char c) {
    return isalnum((unsigned char)c) || (c && strchr("_.$%", c));
}

static void advance(parser *p) {
    *p->token = '\0';
    if (failed(p))
        return;
    while (isspace((unsigned char)*p->rest) || !strncmp(p->rest, "//", 2)) {
        p->line += *p->rest == '\n';
        p->rest += *p->rest == '/' ? strcspn(p->rest, "\n") : 1;
    }
    size_t length = 0;
    while (is_in_word(p->rest[length]))
        length++;
    length += !length && *p->rest;
    if (length >= TOKEN_BYTES) {
        fail(p, "a word that is too long");
        return;
    }
    *(char *)mempcpy(p->token, p->rest, length) = '\0';
    p->rest += length;
}

static bool accept(parser *p, const char *token) {
    const bool found = !strcmp(p->token, token);
    if (found)
        advance(p);
    return found;
}

static void expect(parser *p, const char *token) {
    if (!accept(p, token))
        fail(p, gs_format(&p->module->arena, "expected `%s`", token));
}

static void take_word(parser *p, char word[TOKEN_BYTES]) {
    memcpy(word, p->token, strlen(p->token) + 1);
    advance(p);
}

static void skip_statement(parser *p) {
    while (*p->token && !accept(p, ";"))
        advance(p);
}

/* An integer, or a float's bits as in 0f3F800000. */
static uint64_t take_number(parser *p) {
    const bool negative = accept(p, "-");
    const bool is_float = *p->token == '0' && (p->token[1] == 'f' || p->token[1] == 'd');
    char *end = NULL;
    const uint64_t value =
        is_float ? strtoull(p->token + 2, &end, 16) : strtoull(p->token, &end, 0);
    if (!isdigit((unsigned char)*p->token) || (*end && strcmp(end, "U") != 0))
        fail(p, "expected a number");
    advance(p);
    return negative ? -value : value;
}

static int32_t intern(parser *p, gs_names *names, const char *name) {
    const int32_t known = gs_names_find(names, name);
    return known >= 0 ? known : gs_names_add(names, gs_format(&p->module->arena, "%s", name));
}

static void *must_grow(void *array, size_t *capacity, size_t count, size_t size) {
    if (!gs_reserve(array, capacity, count, size))
        abort();
    return *(char **)array + count * size;
}

static int32_t constant_slot(parser *p, uint64_t value) {
    char name[32];
    snprintf(name, sizeof name, "%llu", (unsigned long long)value);
    const int32_t known = p->slots.count, slot = intern(p, &p->slots, name);
    ptx_function *f = p->function;
    if (slot == known)
        *(ptx_constant *)must_grow(&f->constants, &f->constant_capacity, f->constant_count++,
                                   sizeof *f->constants) = (ptx_constant){slot, value};
    return slot;
}

static int32_t take_operand(parser *p) {
    if (*p->token == '-' || isdigit((unsigned char)*p->token))
        return constant_slot(p, take_number(p));
    if (*p->shared && accept(p, p->shared))
        return constant_slot(p, SHARED_BASE);
    if ((*p->argument && accept(p, p->argument)) || (*p->local && accept(p, p->local)))
        return SLOT_ZERO;
    const int32_t slot = gs_names_find(&p->slots, p->token);
    if (slot < 0)
        fail(p, "an unknown name");
    advance(p);
    return GS_MAX(slot, 0);
}

/* One operand, or several between brackets. Returns how many. */
static int take_operands(parser *p, const char *opening, const char *closing, int32_t *slots) {
    const bool several = accept(p, opening);
    int count = 0;
    do
        slots[count++] = take_operand(p);
    while (several && count < MOST_OPERANDS && accept(p, ","));
    if (several)
        expect(p, closing);
    return count;
}

/* Returns whether it names a parameter of a call, which the interpreter keeps in a slot. */
static bool take_address(parser *p, ptx_instruction *in) {
    expect(p, "[");
    const bool in_slot =
        in->detail == ARGUMENT && *p->token != '%' && strcmp(p->token, p->argument) != 0;
    in->address = take_operand(p);
    if (accept(p, "+"))
        in->offset = (int32_t)take_number(p);
    expect(p, "]");
    if (in_slot && (in->offset || in->count > 1))
        fail(p, "a call's parameter that is not a scalar");
    return in_slot;
}

static void take_elements(parser *p, const ptx_instruction *in, int32_t *slots) {
    if (take_operands(p, "{", "}", slots) != in->count)
        fail(p, "a vector of another length");
}

static void take_access(parser *p, ptx_instruction *in) {
    if (in->operation != STORE) {
        take_elements(p, in, in->result);
        expect(p, ",");
    }
    const bool in_slot = take_address(p, in);
    if (in->operation != LOAD) {
        expect(p, ",");
        take_elements(p, in, in->source);
    }
    if (in_slot && in->operation == LOAD)
        in->source[0] = in->address;
    else if (in_slot)
        in->result[0] = in->address;
    if (in_slot)
        in->operation = MOVE;
}

static void take_call(parser *p, ptx_instruction *in) {
    take_operands(p, "(", ")", in->result);
    expect(p, ",");
    in->target = gs_names_find(&p->module->names, p->token);
    if (in->target < 0)
        fail(p, "an unknown function");
    advance(p);
    expect(p, ",");
    in->count = (uint8_t)take_operands(p, "(", ")", in->source);
}

static int32_t label_named(parser *p, const char *name) {
    const int32_t known = p->labels.count, label = intern(p, &p->labels, name);
    if (label == known)
        *(int32_t *)must_grow(&p->place_of_label, &p->label_capacity, (size_t)label,
                              sizeof(int32_t)) = -1;
    return label;
}

static void take_values(parser *p, ptx_instruction *in, int operands) {
    const int results = take_operands(p, "{", "}", in->result);
    if (results == 2 && in->operation == MOVE && in->type.bits == 64)
        in->operation = UNPACK;
    else if (results > 1)
        fail(p, "a vector where none is known");
    for (int k = 0; k < operands - 1; k++) {
        expect(p, ",");
        const bool packs = in->operation == MOVE && in->type.bits == 64 && !strcmp(p->token, "{");
        if (!packs)
            in->source[k] = take_operand(p);
        else if (take_operands(p, "{", "}", in->source) == 2)
            in->operation = PACK;
        else
            fail(p, "a vector where none is known");
    }
}

static void append(parser *p, ptx_instruction in) {
    ptx_function *f = p->function;
    *(ptx_instruction *)must_grow(&f->code, &f->code_capacity, f->length++, sizeof in) = in;
}

static void take_instruction_or_label(parser *p) {
    ptx_instruction in = {.guard = SLOT_ONE, .line = p->line};
    char word[TOKEN_BYTES];
    if (accept(p, "@")) {
        in.guard_negated = accept(p, "!");
        in.guard = take_operand(p);
    }
    take_word(p, word);
    if (accept(p, ":")) {
        const int32_t label = label_named(p, word);
        p->place_of_label[label] = (int32_t)p->function->length;
        return;
    }
    const int operands = failed(p) ? -1 : ptx_decode(word, &in, p->context);
    if (operands < 0) {
        *p->token = '\0';
        return;
    }
    if (in.operation == LOAD || in.operation == STORE || in.operation == ATOMIC_MAXIMUM) {
        take_access(p, &in);
    } else if (in.operation == CALL) {
        take_call(p, &in);
    } else if (in.operation == BRANCH) {
        in.target = label_named(p, p->token);
        advance(p);
    } else if (in.operation == BARRIER) {
        expect(p, "0");
    } else if (operands) {
        take_values(p, &in, operands);
    }
    expect(p, ";");
    append(p, in);
}

/* After .reg or .param: a type, then a name or a run of names such as %r<7>. */
static int32_t take_declaration(parser *p) {
    char name[TOKEN_BYTES], numbered[TOKEN_BYTES + 24];
    advance(p);
    take_word(p, name);
    if (!accept(p, "<"))
        return intern(p, &p->slots, name);
    for (uint64_t k = take_number(p); k-- > 0;) {
        snprintf(numbered, sizeof numbered, "%s%llu", name, (unsigned long long)k);
        intern(p, &p->slots, numbered);
    }
    expect(p, ">");
    return SLOT_UNUSED;
}

/* Reads as far as the bracket, in `.align 8 .b8 name[`. */
static void take_array_name(parser *p, char name[TOKEN_BYTES]) {
    expect(p, ".align");
    take_number(p);
    expect(p, ".b8");
    take_word(p, name);
    expect(p, "[");
}

static void take_body(parser *p) {
    for (int depth = 1; depth && *p->token;) {
        if (accept(p, "{")) {
            depth++;
        } else if (accept(p, "}")) {
            depth--;
        } else if (accept(p, ".pragma")) {
            skip_statement(p);
        } else if (accept(p, ".local")) {
            take_array_name(p, p->local);
            p->function->local_bytes = take_number(p);
            skip_statement(p);
        } else if (accept(p, ".reg") || accept(p, ".param")) {
            take_declaration(p);
            expect(p, ";");
        } else {
            take_instruction_or_label(p);
        }
    }
    append(p, (ptx_instruction){.operation = RETURN, .guard = SLOT_ONE, .line = p->line});
    ptx_function *f = p->function;
    f->slots = p->slots.count;
    for (ptx_instruction *in = f->code; in < f->code + f->length; in++) {
        if (in->operation != BRANCH)
            continue;
        in->target = p->place_of_label[in->target];
        if (in->target < 0)
            fail(p, "a branch to no label, in the function that ends");
    }
    if (!failed(p))
        ptx_compact(f);
}

/* Every kernel here takes one struct. */
static void take_kernel_head(parser *p) {
    expect(p, ".param");
    take_array_name(p, p->argument);
    p->function->argument_bytes = take_number(p);
    expect(p, "]");
    expect(p, ")");
    if (accept(p, ".maxntid")) {
        p->function->most_threads = 1;
        do
            p->function->most_threads *= (unsigned)take_number(p);
        while (accept(p, ","));
    }
    if (accept(p, ".minnctapersm"))
        take_number(p);
}

static void take_parameters(parser *p) {
    ptx_function *f = p->function;
    f->parameters = 0;
    while (f->parameters < MOST_OPERANDS && accept(p, ".param")) {
        f->parameter[f->parameters++] = take_declaration(p);
        accept(p, ",");
    }
    expect(p, ")");
}

static void take_function(parser *p, bool is_kernel) {
    static const char *const fixed[FIXED_SLOTS] = {"0",        "1",         "_",        "%tid.x",
                                                   "%tid.y",   "%ntid.x",   "%ntid.y",  "%ctaid.x",
                                                   "%ctaid.y", "%nctaid.x", "%nctaid.y"};
    for (size_t k = 0; k < FIXED_SLOTS; k++)
        intern(p, &p->slots, fixed[k]);
    *p->argument = *p->local = '\0';
    int32_t returned = SLOT_UNUSED;
    if (!is_kernel && accept(p, "(")) {
        expect(p, ".param");
        returned = take_declaration(p);
        expect(p, ")");
    }
    const int32_t index = intern(p, &p->module->names, p->token);
    if (index >= MOST_FUNCTIONS)
        abort();
    ptx_function *f = p->function = &p->module->functions[index];
    f->module = p->module;
    f->name = p->module->names.name[index];
    f->is_kernel = is_kernel;
    f->returned = returned;
    advance(p);
    expect(p, "(");
    if (is_kernel)
        take_kernel_head(p);
    else
        take_parameters(p);
    if (!accept(p, ";")) { /* which ends a function that is only declared here */
        expect(p, "{");
        take_body(p);
    }
    gs_names_free(&p->slots);
    gs_names_free(&p->labels);
    p->slots = p->labels = (gs_names){0};
}

static void take_shared_memory(parser *p) {
    expect(p, ".shared");
    take_array_name(p, p->shared);
    expect(p, "]");
    expect(p, ";");
}

ptx_module *ptx_load(const char *text, gs_context *context) {
    parser p = {.rest = text, .line = 1, .context = context, .module = calloc(1, sizeof *p.module)};
    if (!p.module)
        abort();
    context->status = GS_OK;
    advance(&p);
    while (*p.token) {
        if (accept(&p, ".version") || accept(&p, ".target"))
            advance(&p);
        else if (accept(&p, ".address_size"))
            expect(&p, "64");
        else if (accept(&p, ".extern"))
            take_shared_memory(&p);
        else if (accept(&p, ".global")) /* NVRTC leaves unused ones; a use is an unknown name */
            skip_statement(&p);
        else if (accept(&p, ".entry"))
            take_function(&p, true);
        else if (accept(&p, ".func"))
            take_function(&p, false);
        else
            expect(&p, ".visible");
    }
    free(p.place_of_label);
    if (!failed(&p))
        return p.module;
    gs_prefix_error(context, "line %d of the PTX", p.line);
    ptx_unload(p.module);
    return NULL;
}

void ptx_unload(ptx_module *module) {
    for (int k = 0; k < MOST_FUNCTIONS; k++) {
        free(module->functions[k].code);
        free(module->functions[k].constants);
    }
    gs_names_free(&module->names);
    gs_arena_free(&module->arena);
    free(module);
}

const ptx_function *ptx_find_kernel(const ptx_module *module, const char *name) {
    const int32_t index = gs_names_find(&module->names, name);
    return index >= 0 && module->functions[index].is_kernel ? &module->functions[index] : NULL;
}

size_t ptx_argument_bytes(const ptx_function *kernel) {
    return kernel->argument_bytes;
}

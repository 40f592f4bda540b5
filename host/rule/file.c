#include "rule/file.h"

#include "rule/printer.h"

#include <math.h>
#include <string.h>

int gs_declare_parameter(gs_names *parameters, const char *name, gs_context *context) {
    if (!gs_is_plain_name(name))
        return (void)gs_refuse(context,
                               "no formula could spell this name; use up to %d letters, digits and "
                               "_, from a letter on",
                               GS_MAX_NAME_BYTES),
               -1;
    if (gs_is_reserved(name))
        return (void)gs_refuse(context, "`%s` belongs to the language%s; choose another name", name,
                               !strcmp(name, "alpha") || !strcmp(name, "eta")
                                   ? ", and the sweep gives it a table of its own"
                                   : ""),
               -1;
    if (parameters->count == GS_MAX_PARAMETERS && gs_names_find(parameters, name) < 0)
        return (void)gs_refuse(context,
                               "a sweep and its rules may have no more than the limit of %d "
                               "parameters; use fewer",
                               GS_MAX_PARAMETERS),
               -1;
    const int index = gs_names_add(parameters, name);
    return index >= 0 || gs_no_memory(context) ? index : -1;
}

static bool blame(const gs_rule_file *file, const gs_toml *node, const char *key,
                  gs_context *context) {
    gs_prefix_error(context, "%s:%d: %.80s", file->path, node->line, key);
    return false;
}

static bool take_text(const gs_rule_file *file, const gs_toml *node, const char *key,
                      gs_source *source, gs_context *context) {
    *source = (gs_source){node->text, file->path, key, node->place};
    return node->kind == GS_TOML_TEXT ||
           gs_refuse(context, "this must be text; put it in quotes, or between \"\"\" and \"\"\" "
                              "for several lines") ||
           blame(file, node, key, context);
}

static bool take_messages(gs_rule_file *file, const gs_toml *table, gs_arena *arena,
                          gs_context *context) {
    gs_rule_sources *sources = &file->sources;
    if (table->count < 1 || table->count > GS_MAX_MESSAGES)
        return gs_refuse(context, "it has %zu messages; send from 1 to the limit of %d",
                         table->count, GS_MAX_MESSAGES) ||
               blame(file, table, "send", context);
    sources->messages = 0;
    for (const gs_toml *item = table->items; item < table->items + table->count; item++) {
        const char *key = gs_format(arena, "send.%s", item->key);
        if (!gs_is_plain_name(item->key))
            return gs_refuse(context, "no rule could spell this name; use letters, digits and _") ||
                   blame(file, item, key, context);
        sources->message_name[sources->messages] = item->key;
        if (!take_text(file, item, key, &sources->send[sources->messages++], context))
            return false;
    }
    return true;
}

static bool take_parameters(gs_rule_file *file, const gs_toml *table, gs_names *parameters,
                            gs_arena *arena, gs_context *context) {
    if (table->kind != GS_TOML_TABLE)
        return gs_refuse(context, "this is a table; write [parameters], and its keys below it") ||
               blame(file, table, "parameters", context);
    for (const gs_toml *item = table->items; item < table->items + table->count; item++) {
        const char *key = gs_format(arena, "parameters.%s", item->key);
        const bool number = item->kind <= GS_TOML_REAL && isfinite(item->real);
        const bool misplaced = item->kind == GS_TOML_TEXT &&
                               (!strcmp(item->key, "estimate") || !strcmp(item->key, "condition") ||
                                !strcmp(item->key, "send") || !strcmp(item->key, "start") ||
                                !strcmp(item->key, "weights") ||
                                (!strcmp(item->key, "step") && strchr(item->text, '=')));
        if (misplaced)
            return gs_refuse(
                       context,
                       "this key of the rule stands under [parameters]; move it above that line") ||
                   blame(file, item, key, context);
        if (!number && item->kind != GS_TOML_TEXT)
            return gs_refuse(context, "a default is one finite number, or a formula in quotes; put "
                                      "an axis under the sweep's [parameters]") ||
                   blame(file, item, key, context);
        const int index = gs_declare_parameter(parameters, item->key, context);
        if (index < 0)
            return blame(file, item, key, context);
        file->declared |= GS_BIT(index);
        file->defaults[index].value = item->real;
        file->formula_source[index] = (gs_source){item->text, file->path, key, item->place};
    }
    return true;
}

static bool take_key(gs_rule_file *file, const gs_toml *item, gs_source *title, gs_arena *arena,
                     gs_context *context) {
    const struct {
        const char *name;
        gs_source *source;
    } keys[] = {{"title", title},
                {"start", &file->sources.start},
                {"prepare", &file->sources.prepare},
                {"send", file->sources.send},
                {"send_if", &file->sources.send_if},
                {"step", &file->sources.step},
                {"estimate", &file->sources.estimate},
                {"target", &file->target_source},
                {"weights", &file->weights},
                {"condition", &file->condition_source}};
    if (!strcmp(item->key, "send") && item->kind == GS_TOML_TABLE)
        return take_messages(file, item, arena, context);
    gs_nearest near = {item->key};
    gs_consider(&near, "parameters");
    for (size_t k = 0; k < GS_COUNT(keys); k++) {
        if (!strcmp(item->key, keys[k].name))
            return take_text(file, item, keys[k].name, keys[k].source, context);
        gs_consider(&near, keys[k].name);
    }
    if (near.name)
        gs_set_error(context, GS_BAD_INPUT, "unknown key; did you mean `%s`?", near.name);
    else
        gs_set_error(context, GS_BAD_INPUT,
                     "unknown key; a rule has title, start, prepare, send, send_if, step, "
                     "estimate, target, weights, condition and [parameters]");
    return blame(file, item, item->key, context);
}

bool gs_open_rule_file(gs_rule_file *file, const char *path, const char *text, gs_names *parameters,
                       gs_arena *arena, gs_context *context) {
    *file = (gs_rule_file){path, text,
                           .sources = {.start = {"x = x0", path, "start (by default)"},
                                       .send = {{"x", path, "send (by default)"}},
                                       .estimate = {"x", path, "estimate (by default)"},
                                       .messages = 1}};
    gs_toml root;
    gs_source title = {0};
    if (!gs_toml_parse(&root, path, text, arena, context))
        return false;
    for (const gs_toml *item = root.items; item < root.items + root.count; item++)
        if (!strcmp(item->key, "parameters")
                ? !take_parameters(file, item, parameters, arena, context)
                : !take_key(file, item, &title, arena, context))
            return false;
    file->title = title.text ? title.text : gs_stem(path, arena);
    file->sources.own_parameters = file->declared;
    return file->sources.step.text ||
           gs_refuse(context,
                     "%s:1: step: missing; add a line above [parameters] such as step = \"x += "
                     "alpha * (heard - load * x)\"",
                     path);
}

static bool check_and_print(gs_rule *rule, const gs_rule_sources *sources,
                            const gs_vocabulary *vocabulary, bool has_cost, gs_arena *arena,
                            gs_context *context) {
    return gs_check_rule(rule, sources, vocabulary, has_cost, arena, context) &&
           (gs_print_rule(rule, arena, context) || gs_point_at(&sources->step, 0, context));
}

/* The same for a text whose notes have been given once. */
static bool check_again(gs_rule *rule, const gs_rule_sources *sources,
                        const gs_vocabulary *vocabulary, bool has_cost, gs_arena *arena,
                        gs_context *context) {
    gs_context quiet = {0};
    if (check_and_print(rule, sources, vocabulary, has_cost, arena, &quiet))
        return true;
    context->status = quiet.status;
    memcpy(context->error, quiet.error, sizeof context->error);
    return false;
}

/* A source without text gives NULL. */
static bool check_formula(const gs_formula **formula, const gs_source *source,
                          const gs_vocabulary *vocabulary, gs_formula_kind kind, gs_arena *arena,
                          gs_context *context) {
    *formula = source->text ? gs_check_formula(source, vocabulary, kind, arena, context) : NULL;
    return *formula || !source->text;
}

/* Released rules may have parameters that are named like the later keys, so those are no error. */
static void warn_of_misplaced_keys(const gs_rule_file *file, const gs_names *parameters,
                                   gs_context *context) {
    static const char *const keys[] = {"send_if", "target"};
    for (size_t k = 0; k < GS_COUNT(keys); k++) {
        const int32_t index = gs_names_find(parameters, keys[k]);
        if (index >= 0 && file->formula_source[index].text &&
            !(file->rule.parameters & GS_BIT(index)))
            gs_note(context,
                    "warning: %s:%d: parameters.%s: this stands under [parameters], so it is a "
                    "parameter and not the rule's key; to make it that, move it above that line",
                    file->path, file->formula_source[index].place.line, keys[k]);
    }
}

bool gs_check_rule_file(gs_rule_file *file, gs_vocabulary vocabulary, gs_arena *arena,
                        gs_context *context) {
    file->visible = vocabulary.visible |= file->declared;
    for (int k = 0; k < GS_MAX_PARAMETERS; k++)
        if (!check_formula(&file->defaults[k].formula, &file->formula_source[k], &vocabulary,
                           GS_PLAIN_FORMULA, arena, context))
            return false;
    if (!check_formula(&file->condition, &file->condition_source, &vocabulary, GS_CONDITION, arena,
                       context) ||
        !check_formula(&file->target, &file->target_source, &vocabulary, GS_TARGET, arena,
                       context) ||
        !check_and_print(&file->rule, &file->sources, &vocabulary, false, arena, context))
        return false;
    warn_of_misplaced_keys(file, vocabulary.parameters, context);
    return !file->rule.says_grad ||
           check_again(&file->rule_with_cost, &file->sources, &vocabulary, true, arena, context);
}

bool gs_make_faulty_rule(gs_rule *rule, const gs_rule_file *file, const gs_source *fault,
                         bool has_cost, const gs_names *parameters, gs_arena *arena,
                         gs_context *context) {
    gs_rule_sources *sources = gs_new(arena, gs_rule_sources, 1);
    if (!sources)
        return gs_no_memory(context);
    *sources = file->sources;
    sources->fault = fault;
    return check_again(rule, sources, &(gs_vocabulary){parameters, file->visible}, has_cost, arena,
                       context);
}

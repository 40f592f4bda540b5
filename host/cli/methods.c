/* gpusweep methods */
#include "sweep/methods.h"
#include "cli/cli.h"

static bool is_built_in(const char *name) {
    return !gs_traits_named(name)->own_rule;
}

static bool list_method(const gs_embedded *shipped, const char *name, gs_arena *arena,
                        gs_context *context) {
    gs_rule_file file;
    gs_names parameters = {0};
    bool ok = gs_open_rule_file(&file, shipped->name, shipped->text, &parameters, arena, context);
    file.condition_source.text = NULL; /* it may name a sweep's keys, and is not listed */
    ok = ok && gs_check_rule_file(&file, (gs_vocabulary){&parameters}, arena, context);
    const char *takes = ok && file.rule.uses & GS_BIT(GS_ALPHA) ? ", alpha" : "";
    takes = gs_format(arena, "%s%s", takes, ok && file.rule.uses & GS_BIT(GS_ETA) ? ", eta" : "");
    for (int32_t k = 0; ok && k < parameters.count; k++)
        takes = is_built_in(name) ? gs_format(arena, "%s, %s.%s", takes, name, parameters.name[k])
                                  : gs_format(arena, "%s, %s = %s", takes, parameters.name[k],
                                              file.defaults[k].formula
                                                  ? file.defaults[k].formula->text
                                                  : gs_real_text(file.defaults[k].value).text);
    if (ok)
        printf("  %-19s %s\n", name, file.title);
    if (ok && *takes)
        printf("  %-19s takes %s\n", "", takes + 2);
    gs_names_free(&parameters);
    return ok;
}

GS_COMMAND(gs_command_methods) {
    (void)plan;
    if (call->operand_count) {
        const char *text = gs_shipped_text(call->operands[0], context);
        return text && fputs(text, stdout) >= 0;
    }
    gs_arena arena = {0};
    bool ok = true;
    for (int rules = 0; rules < 2; rules++) {
        puts(rules ? "\nRules, compiled when they first run:" : "Built in:");
        for (const gs_embedded *shipped = gs_shipped_rules; ok && shipped->name; shipped++)
            if (is_built_in(gs_stem(shipped->name, &arena)) != rules)
                ok = list_method(shipped, gs_stem(shipped->name, &arena), &arena, context);
    }
    puts("\nStart your own from any of them: gpusweep methods NAME > my_rule.toml");
    gs_arena_free(&arena);
    return ok;
}

#include "sweep/toml.h"

// toml++ asserts on some bad input, and with NDEBUG it assumes the assertions hold.
#undef NDEBUG
#define TOML_ASSERT(expression) static_cast<void>(0)
#define TOML_ENABLE_FORMATTERS 0
#include <toml++/toml.h>

namespace {

// toml++ 3.3 has undefined behaviour when it asks whether some letters are white space, so it is
// given ASCII alone: any other byte passes through it as a tilde and two letters.
std::string disguise(std::string_view text) {
    std::string ascii;
    for (const unsigned char byte : text)
        if (byte < 0x80 && byte != '~')
            ascii += static_cast<char>(byte);
        else
            ascii += {'~', static_cast<char>('a' + byte / 16), static_cast<char>('a' + byte % 16)};
    return ascii;
}

const char *reveal(std::string_view ascii, gs_arena *arena) {
    std::string text;
    for (size_t at = 0; at < ascii.size(); at++) {
        const bool hidden = ascii[at] == '~' && at + 2 < ascii.size();
        text += hidden ? static_cast<char>((ascii[at + 1] - 'a') * 16 + ascii[at + 2] - 'a')
                       : ascii[at];
        at += hidden ? 2 : 0;
    }
    return gs_format(arena, "%s", text.c_str());
}

void copy(const toml::node &from, gs_toml *to, gs_arena *arena);

gs_toml *make_items(gs_toml *parent, gs_toml_kind kind, size_t count, gs_arena *arena) {
    parent->kind = kind;
    parent->count = count;
    parent->items = static_cast<gs_toml *>(gs_allocate(arena, count, sizeof(gs_toml)));
    if (!parent->items)
        throw std::bad_alloc();
    return parent->items;
}

void copy(const toml::node &from, gs_toml *to, gs_arena *arena) {
    to->line = static_cast<int>(from.source().begin.line);
    to->kind = GS_TOML_DATE;
    if (const auto *table = from.as_table()) {
        gs_toml *item = make_items(to, GS_TOML_TABLE, table->size(), arena);
        for (const auto &[key, value] : *table) {
            item->key = reveal(key.str(), arena);
            copy(value, item++, arena);
        }
    } else if (const auto *list = from.as_array()) {
        gs_toml *item = make_items(to, GS_TOML_LIST, list->size(), arena);
        for (const auto &value : *list)
            copy(value, item++, arena);
    } else if (const auto *text = from.as_string()) {
        to->kind = GS_TOML_TEXT;
        to->text = reveal(text->get(), arena);
    } else if (const auto *integer = from.as_integer()) {
        to->kind = GS_TOML_INTEGER;
        to->integer = integer->get();
        to->real = static_cast<double>(to->integer);
    } else if (const auto *real = from.as_floating_point()) {
        to->kind = GS_TOML_REAL;
        to->real = real->get();
    } else if (const auto *boolean = from.as_boolean()) {
        to->kind = GS_TOML_BOOLEAN;
        to->integer = boolean->get() ? 1 : 0;
    }
}

std::string line_of(std::string_view text, unsigned line) {
    for (; line > 1 && text.find('\n') != std::string_view::npos; line--)
        text.remove_prefix(text.find('\n') + 1);
    return std::string(text.substr(0, std::min<size_t>(text.find('\n'), 80)));
}

} // namespace

bool gs_toml_parse(gs_toml *root, const char *path, const char *text, gs_arena *arena,
                   gs_context *context) {
    try {
        *root = gs_toml{};
        copy(toml::parse(disguise(text)), root, arena);
        return !arena->failed || gs_no_memory(context);
    } catch (const toml::parse_error &error) {
        const unsigned line = error.source().begin.line;
        return gs_refuse(context,
                         "%s:%u: `%s` is not valid TOML (%s); write key = value, each key "
                         "once, text in straight quotes, numbers like 0.5 and paths with /",
                         path, line, line_of(text, line).c_str(), error.what());
    } catch (const std::exception &) {
        return gs_no_memory(context);
    }
}

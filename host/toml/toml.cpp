#include "toml/toml.h"

// toml++ asserts on some bad input, and with NDEBUG it assumes the assertions hold.
#undef NDEBUG
#define TOML_ASSERT(expression) static_cast<void>(0)
#define TOML_ENABLE_FORMATTERS 0
#include <toml++/toml.h>

namespace {

// toml++ 3.3 has undefined behaviour when it asks whether some letters are white space, so it is
// given ASCII alone: any other byte passes through it as a marker and two letters. The marker is
// made from a hash of the text, so that neither the text nor its escapes spell it.
struct document {
    std::string marker, ascii;
    std::vector<size_t> line_start{0};
    gs_arena *arena;

    document(std::string_view text, gs_arena *memory)
        : marker("~" + std::to_string(std::hash<std::string_view>{}(text) % 1000000007) + "~"),
          arena(memory) {
        for (const unsigned char byte : text) {
            if (byte < 0x80)
                ascii += static_cast<char>(byte);
            else
                ascii += marker + static_cast<char>('a' + byte / 16) +
                         static_cast<char>('a' + byte % 16);
            if (byte == '\n')
                line_start.push_back(ascii.size());
        }
    }

    const char *reveal(std::string_view hidden) const {
        std::string text;
        for (size_t at = 0; at < hidden.size(); at++) {
            const size_t end = at + marker.size();
            const bool marked =
                end + 1 < hidden.size() && hidden.substr(at, marker.size()) == marker;
            const char byte =
                marked ? static_cast<char>((hidden[end] - 'a') * 16 + hidden[end + 1] - 'a')
                       : hidden[at];
            text += byte ? std::string(1, byte) : "\xEF\xBF\xBD"; // \u0000 must not end the text
            at = marked ? end + 1 : at;
        }
        return gs_format(arena, "%s", text.c_str());
    }

    gs_toml_place place_of(const toml::source_position &quote) const {
        enum { LONGEST = 400 };
        const auto line = static_cast<int>(quote.line);
        const std::string_view rest = std::string_view(ascii).substr(line_start[quote.line - 1]);
        const size_t at = std::min<size_t>(quote.column - 1, rest.size());
        const bool triple = rest.substr(at, 3) == R"(""")" || rest.substr(at, 3) == "'''";
        if (triple && rest.substr(at + 3, 1) == "\n")
            return {line + 1, ""};
        return {line, at > LONGEST ? "" : reveal(rest.substr(0, at + (triple ? 3 : 1)))};
    }
};

gs_toml *make_items(gs_toml *parent, gs_toml_kind kind, size_t count, gs_arena *arena) {
    parent->kind = kind;
    parent->count = count;
    parent->items = static_cast<gs_toml *>(gs_allocate(arena, count, sizeof(gs_toml)));
    if (!parent->items)
        throw std::bad_alloc();
    return parent->items;
}

void copy(const toml::node &from, gs_toml *to, const document &file) {
    gs_arena *arena = file.arena;
    to->line = static_cast<int>(from.source().begin.line);
    to->kind = GS_TOML_DATE;
    if (const auto *table = from.as_table()) {
        gs_toml *item = make_items(to, GS_TOML_TABLE, table->size(), arena);
        for (const auto &[key, value] : *table) {
            item->key = file.reveal(key.str());
            copy(value, item++, file);
        }
    } else if (const auto *list = from.as_array()) {
        gs_toml *item = make_items(to, GS_TOML_LIST, list->size(), arena);
        for (const auto &value : *list)
            copy(value, item++, file);
    } else if (const auto *text = from.as_string()) {
        to->kind = GS_TOML_TEXT;
        to->text = file.reveal(text->get());
        to->place = file.place_of(from.source().begin);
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
    if (!gs_toml_guard(path, text, context))
        return false;
    try {
        *root = gs_toml{};
        const document file(text, arena);
        copy(toml::parse(file.ascii), root, file);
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

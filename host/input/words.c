/* Words that have a meaning in a heading or a cell, however they are spelt. */
#include "input/table.h"

#include <ctype.h>
#include <string.h>

bool gs_is_one_of(const char *text, const char *words) {
    char word[32] = " ";
    size_t length = 1;
    for (const unsigned char *c = (const unsigned char *)text; *c && length < sizeof word - 2; c++)
        if (isalnum(*c) || *c >= 0x80)
            word[length++] = (char)tolower(*c);
    word[length] = ' ';
    return length > 1 && strstr(words, word);
}

bool gs_is_time_heading(const char *heading) {
    return !strncasecmp(heading, "time", 4) || !strncasecmp(heading, "date", 4) ||
           gs_is_one_of(heading, " t ts step epoch round iteration zeit datum uhrzeit temps heure "
                                 "fecha hora tiempo 时间 日期 ");
}

bool gs_is_total(const char *text) {
    return gs_is_one_of(text, " total totals grandtotal subtotal sum all mean average avg summe "
                              "gesamt insgesamt gesamtergebnis mittelwert somme moyenne totale "
                              "totaal suma summa promedio Итого Всего 合计 总计 合計 ");
}

bool gs_is_missing(const char *cell) {
    return !cell[strspn(cell, "-?.")] || gs_is_one_of(cell, " na nan null none missing ");
}

/* Files as people save them. */

#include "support.h"

#include <string.h>

#define FROM_FILE "graph.kind=file graph.file=graph.txt "

/* The links of the first problem, by the agents' order: "0-1 0-2". Or the error. */
static const char *links_read(const char *settings) {
    const fixture *it = try_plan(PLAIN_SWEEP, settings);
    if (!it->ok)
        return it->context.status == GS_BAD_INPUT ? it->context.error : "not bad input";
    const gs_graph *graph = it->plan.families->problems->graph;
    const char *text = "";
    for (int32_t j = 0; j < graph->agents; j++)
        for (int32_t i = graph->directed ? 0 : j; i < graph->agents; i++)
            if (gs_find_arc(graph, i, j) >= 0)
                text = gs_format(test_arena(), "%s%s%d-%d", text, *text ? " " : "", j, i);
    return text;
}

static const char PAW[] = "0-1 0-2 1-2 2-3";

TEST(readers, every_form_of_a_graph_reads_alike) {
    static const char *const forms[] = {
        "0 1\n0 2\n1 2\n2 3\n",
        ",0,1\n0,1,2\n1,1,3\n2,2,3\n3,3,4\n",
        "\"\",\"V1\",\"V2\"\n\"7\",1,2\n\"9\",1,3\n\"10\",2,3\n\"12\",3,4\n",
        ",5,7,8,9\n5,0,1,1,0\n7,1,0,1,0\n8,1,1,0,1\n9,0,0,1,0\n",
        "\xEF\xBB\xBF"
        "1,2\r\n1,3\r\n2,3\r\n3,4",
        "1\t2\r1\t3\r2\t3\r3\t4\r",
        "30 99\n10 20\n30 10\n20 30\n",
        "sep=;\nMy network;;\n;;\nFrom;To;Weight\n1;2;0,5\n1;3;1,25\n;;\n2;3;1\n3;4;2\n",
        "\"a\",\"b\"\n\"1\",\"2\"\n\"1\",\"3\"\n\"2\",\"3\"\n\"3\",\"4\"\n",
        "# comment\n% another\n\n1 2 # trailing\n1 3\n  2   3  \n3 4\n4 4\n2 1\n",
        "4\n0 1\n0 2\n1 2\n2 3\n",
        "4 4\n0 1\n0 2\n1 2\n2 3\n",
        "0 1 {}\n0 2 {'weight': 2.0, 'x': 1}\n1 2 {}\n2 3 {}\n",
        "source,target\nNew York,\"Rome, Lazio\"\nNew York,Oslo\n\"Rome, Lazio\",Oslo\nOslo,Bern\n",
        "a b\na c\nb c\nc d\n",
        "u v\nu w\nv w\nw x\n",
        "M\xFCnchen K\xF6ln\nM\xFCnchen Ulm\nK\xF6ln Ulm\nUlm Hof\n",
        ",source,target\n0,5,6\n1,5,7\n2,6,7\n3,7,8\n",
        "Id,Type,Source,Target\n9,x,1,2\n8,x,1,3\n7,x,2,3\n6,x,3,4\n",
        "0.000e+00 1.000e+00\n0.0 2.0\n01 02\n2 3\n",
        "1 2 5 1999 x\n1 3 5 1999 y\n2 3 5 2000 z\n3 4 1 2001 z\n",
        "0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n",
        "   0.0000000e+00   1.0000000e+00   1.0000000e+00   0.0000000e+00\n 1 0 1 0\n 1 1 0 1\n 0 "
        "0 1 0\n",
        ",a,b,c,d\na,0,1,1,0\nb,1,0,1,0\nc,1,1,0,1\nd,0,0,1,0\n",
        ",0,1,2,3\n0,0,1,1,0\n1,1,0,1,0\n2,1,1,0,1\n3,0,0,1,0\n",
        "0;0,5;0,5;0\n0,5;0;0,5;0\n0,5;0,5;0;0,5\n0;0;0,5;0\n",
        "0 1 1 0\n0 0 1 0\n0 0 0 1\n0 0 0 0\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n% c\n4 4 5\n1 1\n2 1\n3 1\n3 2\n4 3\n",
        "%%MatrixMarket matrix coordinate real general\n4 4 5\n1 2 1.5\n1 3 2\n2 3 1\n3 4 1\n1 4 "
        "0\n",
        "%%MatrixMarket matrix array real symmetric\n4 4\n0\n1\n1\n0\n0\n1\n0\n0\n1\n0\n",
        "Creator \"x\"\ngraph [ node [ id 9 ] node [ id 2 ] node [ id 4 ] node [ id 7 ] edge [ "
        "source 2 target 4 ] edge [ source 4 target 2 ]\n"
        "edge [ source 2 target 7 ] edge [ source 4 target 7 ] edge [ source 7 target 9 ] ]",
        "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?><graphml "
        "xmlns=\"http://graphml.graphdrawing.org/xmlns\"><graph edgedefault=\"undirected\">"
        "<node id=\"\xE9\"/><node id=\"b\"/><node id=\"c\"/><node id=\"d\"/><edge source=\"\xE9\" "
        "target=\"b\"/><edge source=\"\xE9\" target=\"c\"/>"
        "<edge source=\"b\" target=\"c\"/><edge source=\"c\" target=\"d\"/></graph></graphml>"};
    for (size_t k = 0; k < GS_COUNT(forms); k++) {
        write_file("graph.txt", forms[k]);
        const char *found = links_read(FROM_FILE);
        CHECK(!strcmp(found, PAW), "%s gave %s", forms[k], found);
    }
}

TEST(readers, keys_settle_what_a_file_leaves_open) {
    static const char *const cases[][3] = {
        {"t,x,y\n7,1,2\n7,1,3\n8,2,3\n9,3,4\n", "graph.columns=[x,y]", PAW},
        {"1 2\n1 3\n2 3\n3 4\n8 9\n", "graph.largest_component=true", PAW},
        {"1 2\n1 3\n2 3\n3 4\n8 9\n", "", "is disconnected: it has 2 components, and agent \"8\""},
        {"5\n1 2\n1 3\n2 3\n3 4\n", "", "agent \"5\" is outside"},
        {"4 4\n1 2\n1 3\n2 3\n3 4\n", "", "graph.txt:1: this row could be a link, or the counts"},
        {"4 4\n1 2\n1 3\n2 3\n3 4\n", "graph.skip_rows=1", PAW},
        {"1 2\n3\n2 3\n", "", "graph.txt:2: a link needs two agents"},
        {"1 2\n\"2 3\n", "", "graph.txt:2: a quote is never closed"},
        {"# nothing\n", "", "holds no data"},
        {"source,target\n", "", "no links below this header"},
        {"0,1,1\n1,0,n/a\n1,1,0\n", "", "graph.txt:2: \"n/a\" is not a finite number"},
        {"0,0.5,0.5\n0.5,0,0.5\n0.5,0.5,0\n0,0,0.5\n", "", "looks like an adjacency matrix"},
        {"1 2 0.2\n2 3 0.3\n1 3 0.2\n", "", "0-1 0-2 1-2"},
        {"0 1 0\n0 0 1\n1 0 0\n", "graph.format=matrix", "not symmetric"},
        {"0 1 0\n0 0 1\n1 0 0\n", "method=push_sum graph.directed=true", "0-1 1-2 2-0"},
        {"1 2\n2 3\n3 1\n", "method=push_sum graph.directed=true", "0-1 1-2 2-0"},
        {"1 2\n2 1\n2 3\n", "method=push_sum graph.directed=true", "0-1 1-0 1-2"},
        {"1 2\n3 2\n", "method=push_sum graph.directed=true", "no agent reaches all others"},
        {"0 1 1 0 1\n1 0 1 0 0\n1 1 0 1 0\n0 0 1 0 0\n", "", "looks like an adjacency matrix"},
        {"%%MatrixMarket matrix coordinate pattern general\n2000000000 2000000000 1\n1 2\n", "",
         "graph.txt:2: 2000000000 agents exceed the limit"},
        {"%%MatrixMarket matrix coordinate pattern general\n3 3 5\n1 2\n", "", "cut short"},
        {"graph [ node [ id 1 ] edge [ source 1 ", "", "not valid GML"},
        {"id x y\n3 0.3 0.4\n1 0 0\n2 0.1 0\n4 0.6 0.8\n", "graph.kind=positions graph.radius=0.5",
         PAW},
        {"0 0\n0,1 0\n0,3 0,4\n0,6 0,8\n", "graph.kind=positions graph.radius=0.5", PAW},
        {"x,y,z\n0,0,0\n0,0,1\n0,3,4\n0,6,8\n", "graph.kind=positions graph.radius=5", PAW},
        {"a 0 0\nb 9 9\n", "graph.kind=positions graph.radius=1", "links no two agents"},
        {"0.5 0 0\n0.7 0 1\n", "graph.kind=positions graph.radius=5",
         "head three coordinates x, y and z"}};
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        write_file("graph.txt", cases[k][0]);
        const char *found = links_read(gs_format(test_arena(), FROM_FILE "%s", cases[k][1]));
        CHECK(*cases[k][2] == '0' ? !strcmp(found, cases[k][2])
                                  : strstr(found, cases[k][2]) != NULL,
              "%s gave %s", cases[k][0], found);
    }
}

TEST(readers, initial_values_read_alike_or_are_refused) {
    static const char *const cases[][2] = {
        {"1.5\n-2\n30.25\n"},
        {",0\n0,1.5\n1,-2\n2,30.25\n"},
        {",0\n30,30.25\n10,1.5\n20,-2\n"},
        {"value,id\n-2,20\n1.5,10\n30.25,30\n"},
        {"value\r\n1,5\r\n-2\r\n30,25\r\n"},
        {"1.5, -2, 30.25"},
        {"30 30.25\n10 1.5\n20 \xE2\x88\x92"
         "2\n"},
        {"Readings\n\nid;value\n10;1,5\n20;-2\n30;30,25\n"},
        {"id,unit,value\n10,C,1.5\n20,C,-2\n30,C,30.25\n"},
        {"\"1,5\"\n\"-2\"\n\"30,25\"\n"},
        {"1\n2\n", "there are 2 values for 3 agents"},
        {"1\nnan\n3\n", "values.txt:2: \"nan\" is not a finite number"},
        {"1.5x\n2\n3\n4\n", "there are 4 values"},
        {"1,500\n2,250\n3,125\n", "might be decimal or might separate thousands"},
        {"10 1\n20 2\n40 3\n", "values.txt:3: \"40\" is no agent"},
        {"10 1\n20 2\n20 3\n", "has a value already"},
        {"10 1\n20 2\n", "none for \"30\""}};
    write_file("graph.txt", "20 10\n20 30\n");
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        write_file("values.txt", cases[k][0]);
        const fixture *it = try_plan(PLAIN_SWEEP, FROM_FILE "initial.file=values.txt");
        const double *x = it->ok ? it->plan.families->problems->initial : NULL;
        CHECK(cases[k][1] ? !x && strstr(it->context.error, cases[k][1])
                          : x && x[0] == 1.5 && x[1] == -2 && x[2] == 30.25,
              "%s: %s", cases[k][0], it->context.error);
    }
}

TEST(readers, readings_follow_their_header) {
    static const char *const forms[] = {"1.5 2 3\n4 5 6.5\n", "c;a;b\n3;1,5;2\n6,5;4;5\n",
                                        "p,t,q,r\n1.5,0,2,3\n4,1,5,6.5\n",
                                        "Log\ntime,s1,s2,s3\n10:00,1.5,2,3\n10:05,4,5,6.5\n"};
    write_file("graph.txt", "a b\nb c\n");
    for (size_t k = 0; k < GS_COUNT(forms); k++) {
        write_file("readings.txt", forms[k]);
        const gs_problem *p =
            plan_of(NULL, FROM_FILE "method=dynamic reference.file=readings.txt reference.hold=3")
                ->families->problems;
        CHECK(p->initial[0] == 1.5 && gs_anchors_at(p, 2).base[2] == 3 &&
                  gs_anchors_at(p, 3).base[0] == 4 && gs_anchors_at(p, 99).base[2] == 6.5,
              "%s", forms[k]);
    }
}

TEST(readers, a_column_of_times_never_stands_in_for_an_agent) {
    write_file("graph.txt", "a b\nb c\n");
    write_file("readings.txt", "t,s1,s2\n0,1.5,2\n1,4,5\n");
    const fixture *it =
        try_plan(PLAIN_SWEEP, FROM_FILE "method=dynamic reference.file=readings.txt");
    CHECK(!it->ok &&
              strstr(it->context.error, "readings.txt:2: this row has 2 values for 3 agents"),
          "%s", it->context.error);
}

/* Writes `text` as UTF-8 or, with or without a mark, as UTF-16. */
static void write_encoded(const char *text) {
    const int encoding = pick(5);
    char *bytes = gs_new(test_arena(), char, 2 * strlen(text) + 2), *out = bytes;
    if (encoding == 1 || encoding == 2)
        out = mempcpy(out, encoding == 1 ? "\xFF\xFE" : "\xFE\xFF", 2);
    for (const char *c = text; *c; c++, out += encoding ? 2 : 1)
        out[encoding && encoding % 2 == 0] = *c;
    write_bytes("graph.txt", bytes, (size_t)(out - bytes));
}

/* A seeded property: a random connected graph, written in a random dialect, reads back. */
TEST(readers, any_graph_in_any_dialect_reads_back) {
    static const char *const gaps[] = {" ", "\t", ",", ";", " , ", "   ", "|"}, *const ends[] = {
                                                                                    "\n", "\r\n",
                                                                                    "\r", "\n\n"};
    for (int round = 0; round < 400; round++) {
        const int agents = 6 + pick(8), base = pick(3), step = 1 + pick(3);
        const char *gap = gaps[pick(GS_COUNT(gaps))], *end = ends[pick(GS_COUNT(ends))],
                   *quote = pick(4) ? "" : "\"";
        const char *extra =
            pick(3) ? "" : gs_format(test_arena(), "%s%s", gap, *gap == ';' ? "0,5" : "0.5");
        const char *text =
                       gs_format(test_arena(), "%s%s", pick(2) ? "# links, of a test" : "", end),
                   *expected = "";
        if (pick(2))
            text =
                gs_format(test_arena(), "%s%sfrom%sto%s", text, pick(2) ? "Title\n" : "", gap, end);
        for (int a = 0; a < agents; a++)
            for (int b = a + 1; b < agents; b++) {
                if (b != a + 1 && pick(3))
                    continue;
                expected =
                    gs_format(test_arena(), "%s%s%d-%d", expected, *expected ? " " : "", a, b);
                const int ids[] = {base + step * a, base + step * b};
                for (int copies = 1 + !pick(5), flip = pick(2); copies--; flip ^= 1)
                    text = gs_format(test_arena(), "%s%s%d%s%s%s%d%s%s%s", text, quote, ids[flip],
                                     quote, gap, quote, ids[!flip], quote, extra, end);
            }
        write_encoded(text);
        const char *found = links_read(FROM_FILE);
        CHECK(!strcmp(found, expected), "%s gave %s", text, found);
    }
}

/* A seeded property: a damaged file is read, or refused as bad input with its name. */
TEST(readers, damage_never_crashes) {
    static const char *const seeds[] = {
        "from,to,w\n1,2,0.5\n\"2\",3,1\n3,1,2\n", "0 1 1\n1 0 1\n1 1 0\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 3 1\n"};
    static const char alphabet[] = "019 ,;\t\n\"#{}.-eax\xFF";
    for (int round = 0; round < 3000; round++) {
        char *text = (char *)gs_format(test_arena(), "%s", seeds[pick(GS_COUNT(seeds))]);
        for (int edits = 1 + pick(4); edits--;)
            text[pick((int)strlen(text))] = alphabet[pick(sizeof alphabet - 1)];
        write_file("graph.txt", text);
        const char *found =
            links_read(pick(4) ? FROM_FILE : FROM_FILE "graph.kind=positions graph.radius=3");
        CHECK(*found == '0' || strstr(found, "graph.txt"), "%s gave %s", text, found);
    }
}

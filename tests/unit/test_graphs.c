/* Generators, weights and spectra. */
#include "graph/spectrum.h"
#include "support.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const gs_setup *setup_of(const char *settings) {
    return plan_of(NULL, settings)->families->setups;
}

/* The digests pin each graph: a seed must give the same one on every machine and in every release.
 */
TEST(graphs, every_kind_is_the_same_everywhere) {
    static const struct {
        const char *settings;
        int links;
        uint32_t digest;
    } kinds[] = {{"graph.kind=erdos_renyi", 313, 0xA106ECB3},
                 {"graph.kind=geometric graph.radius=0.3", 133, 0x0434DD58},
                 {"graph.kind=regular graph.degree=5", 90, 0xE796DC4C},
                 {"graph.kind=small_world graph.degree=4", 72, 0x5B550437},
                 {"graph.kind=scale_free", 69, 0x0A38411B},
                 {"graph.kind=ring", 36, 0x22A68219},
                 {"graph.kind=path", 35, 0xB607CA23},
                 {"graph.kind=star", 35, 0xFF627A7F},
                 {"graph.kind=complete", 630, 0xC430859B},
                 {"graph.kind=grid graph.rows=4", 59, 0x06952230},
                 {"graph.kind=torus", 72, 0x75B67A0F}};
    for (size_t k = 0; k < GS_COUNT(kinds); k++) {
        const gs_graph *graph = &setup_of(kinds[k].settings)->network->graph;
        const uint32_t digest =
            (uint32_t)gs_hash(graph->sender, (size_t)graph->arcs * sizeof(int32_t));
        CHECK(graph->agents == 36 && gs_link_count(graph) == kinds[k].links &&
                  digest == kinds[k].digest,
              "{\"%s\", %d, 0x%08X}", kinds[k].settings, gs_link_count(graph), digest);
    }
}

/* Boyd's example (ICM 2006), with the figures of CVX's graph Laplacian examples. */
TEST(graphs, weight_rules_give_the_published_rho) {
    write_file("boyd.txt", "1 2\n1 5\n2 3\n2 4\n2 7\n2 8\n3 4\n3 7\n4 8\n5 6\n5 7\n6 7\n7 8\n");
    const gs_plan *plan = plan_of(NULL, "graph.kind=file graph.file=boyd.txt "
                                        "graph.weights=[max_degree,local_degree,best_constant]");
    static const double published[] = {0.7793, 0.7743, 0.7119};
    for (int k = 0; k < 3; k++)
        CU_ASSERT_DOUBLE_EQUAL(plan->families[k].setups->spectrum->rho, published[k], 5e-5);
}

TEST(graphs, arpack_agrees_with_lapack) {
    static const char *const settings[] = {
        "graph.kind=path",
        "graph.kind=ring graph.weights=max_degree",
        "graph.kind=star",
        "graph.kind=complete",
        "graph.link_probability=0.03",
        "graph.kind=scale_free graph.weights=metropolis",
        "graph.kind=geometric graph.degree=12 graph.weights=best_constant"};
    for (size_t k = 0; k < GS_COUNT(settings); k++) {
        const gs_family *family = plan_of(NULL, gs_format(test_arena(), "graph.agents=%d %s",
                                                          GS_DENSE_AGENTS + 2, settings[k]))
                                      ->families;
        const gs_spectrum *sparse = family->setups->spectrum;
        gs_spectrum dense;
        CU_ASSERT(gs_dense_extremes(&dense, family->problems->graph, family->problems->weights));
        CHECK(sparse->exact && fabs(sparse->slowest - dense.slowest) < 1e-10 &&
                  fabs(sparse->fastest - dense.fastest) < 1e-9,
              "%s: %.12g, %.12g for %.12g, %.12g", settings[k], sparse->slowest, sparse->fastest,
              dense.slowest, dense.fastest);
    }
}

TEST(graphs, a_files_weights_are_held_to_assumption_2) {
    static const char *const cases[][2] = {
        {"1 2 0.25\n2 3 0.5\n", NULL},
        {"0.75 0.25 0\n0.25 0.25 0.5\n0 0.5 0.5\n", NULL},
        {"1 2 0.2\n2 1 0.3\n2 3 0.2\n", "not symmetric"},
        {"1 2 0.2\n2 3\n", "2 - 3 has no weight"},
        {"1 2\n2 3\n", "has no weights"},
        {"1 2 3\n2 3 4\n", "not below 1"},
        {"0.5 0.25 0\n0.25 0.25 0.5\n0 0.5 0.5\n", "sums to 0.75"}};
    for (size_t k = 0; k < GS_COUNT(cases); k++) {
        write_file("w.txt", cases[k][0]);
        const fixture *it =
            try_plan(PLAIN_SWEEP, "graph.kind=file graph.file=w.txt graph.weights=file");
        CHECK(cases[k][1] ? !it->ok && strstr(it->context.error, cases[k][1])
                          : it->ok && it->plan.families->problems->weights->load[1] == 0.75,
              "%s: %s", cases[k][0], it->context.error);
    }
}

/* Public networks that are not part of the project. GPUSWEEP_NETWORKS names their folder. */
TEST(networks, real_files_have_their_published_figures) {
    static const struct {
        const char *file, *more;
        int agents, links;
        double rho;
    } networks[] = {{"karate.gml", "", 34, 78, 0.973970821},
                    {"Geant2012.graphml", "", 40, 61, 0.987317597},
                    {"GD97_b.mtx", "", 46, 132, 0.983004450},
                    {"mote_locs.txt", "graph.kind=positions graph.radius=6", 54, 91, 0.989026633},
                    {"bcspwr03.mtx", "", 118, 179, 0.997286784},
                    {"email-Eu-core.txt", "", 986, 16064, 0.998369594},
                    {"out.opsahl-powergrid", "", 4941, 6594, 0.999962039}};
    const char *folder = getenv("GPUSWEEP_NETWORKS");
    if (!folder || access(folder, R_OK) != 0)
        skip_suite("GPUSWEEP_NETWORKS names no folder of real networks");
    for (size_t k = 0; k < GS_COUNT(networks); k++) {
        const gs_setup *setup = setup_of(gs_format(
            test_arena(), "graph.kind=file graph.largest_component=true graph.file=%s/%s %s",
            folder, networks[k].file, networks[k].more));
        CHECK(setup->network->graph.agents == networks[k].agents &&
                  gs_link_count(&setup->network->graph) == networks[k].links &&
                  fabs(setup->spectrum->rho - networks[k].rho) < 1e-9,
              "%s", networks[k].file);
    }
}

TEST(graphs, the_structured_kinds_have_their_closed_forms) {
    const gs_setup *cube = setup_of("graph.kind=hypercube graph.agents=16");
    CU_ASSERT(gs_link_count(&cube->network->graph) == 32 &&
              fabs(cube->spectrum->rho - 0.6) < 1e-12);
    CU_ASSERT_EQUAL(gs_link_count(&setup_of("graph.kind=barbell graph.agents=11")->network->graph),
                    10 + 15 + 1);
    /* With N = 2^k, an exponential graph's rho is 1 - 2 / (1 + k). */
    for (int k = 5; k <= 10; k += 5) {
        const gs_setup *it =
            setup_of(gs_format(test_arena(), "graph.kind=exponential graph.agents=%d", 1 << k));
        CHECK(it->network->graph.arcs == k << k &&
                  fabs(it->spectrum->rho - (1 - 2.0 / (1 + k))) < 1e-8,
              "2^%d: %.10f", k, it->spectrum->rho);
    }
}

TEST(graphs, arnoldi_agrees_with_lapack_on_unsymmetric_weights) {
    static const char *const kinds[] = {
        "graph.kind=grid graph.agents=420", "graph.kind=scale_free graph.agents=401",
        "graph.kind=exponential graph.agents=401", "graph.kind=path graph.agents=401"};
    for (size_t k = 0; k < GS_COUNT(kinds); k++) {
        const gs_family *family =
            plan_of(NULL, gs_format(test_arena(), "graph.weights=row_stochastic %s", kinds[k]))
                ->families;
        const gs_problem *p = family->problems;
        const double rho = gs_dense_unsymmetric(p->graph, p->weights, p->weights->load).rho;
        CHECK(fabs(rho - family->setups->spectrum->rho) < 1e-8, "%s: %.10f for %.10f", kinds[k],
              rho, family->setups->spectrum->rho);
    }
}

TEST(graphs, a_nearly_complete_regular_graph_is_made) {
    const gs_graph *graph =
        &setup_of("graph.kind=regular graph.agents=100 graph.degree=96")->network->graph;
    for (int32_t i = 0; i < graph->agents; i++)
        CU_ASSERT_EQUAL(gs_degree(graph, i), 96);
}

TEST(graphs, optimal_weights_are_never_beaten_by_a_constant) {
    CU_ASSERT_DOUBLE_EQUAL(
        setup_of("graph.kind=path graph.agents=12 graph.weights=optimal")->spectrum->rho,
        cos(M_PI / 12), 1e-4);
    CU_ASSERT(setup_of("graph.weights=optimal")->spectrum->rho <
              setup_of("graph.weights=best_constant")->spectrum->rho);
}

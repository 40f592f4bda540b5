#include "support.h"

#define NOISE " noise.std=5 "
#define WAVE " method=dynamic reference.slope=0.3 reference.amplitude=9 reference.period=17 "

const char *const VARIANTS[] = {
    "",
    QUANTIZER,
    QUANTIZER "graph.agents=2",
    QUANTIZER "graph.agents=33 graph.instances=3",
    QUANTIZER "graph.agents=50 graph.link_probability=0.3",
    QUANTIZER "graph.agents=70 graph.link_probability=0.9",
    QUANTIZER "graph.kind=star graph.agents=300 iterations=10",
    QUANTIZER "graph.kind=ring quantizer.bits=1",
    QUANTIZER "quantizer.bits=6",
    QUANTIZER "quantizer.bits=16",
    QUANTIZER "quantizer.range=[-30,50]",
    QUANTIZER "graph.weights=metropolis graph.instances=2",
    QUANTIZER NOISE,
    QUANTIZER NOISE "graph.weights=local_degree",
    QUANTIZER NOISE "noise.per=sender",
    QUANTIZER WAVE,
    QUANTIZER "method=monte_carlo monte_carlo.period=7",
    QUANTIZER "links.failure=0.3 links.fading=0.2 graph.instances=2",
    NOISE,
    NOISE "noise.kind=uniform noise.growth=0.3 graph.weights=best_constant",
    NOISE "noise.kind=laplace noise.per=sender noise.growth=0.1",
    NOISE "links.failure=0.5 graph.weights=metropolis",
    NOISE "noise.per=sender links.failure=0.2",
    NOISE "noise.kind=laplace noise.per=sender links.fading=0.3" WAVE,
    NOISE
    "method=dynamic graph.kind=path graph.agents=3 reference.file=readings.csv reference.hold=6",
    NOISE "method=monte_carlo monte_carlo.period=9",
    NOISE "method=leakage",
    "over_the_air.amplitude=110 over_the_air.noise_std=0.1",
    "over_the_air.amplitude=101" WAVE,
    "method=push_sum eta.exponent=2 noise.std=0.05",
    "method=push_sum eta.exponent=2 noise.std=0.05 noise.kind=uniform graph.kind=file "
    "graph.file=one_way.txt graph.directed=true",
    "method=push_sum eta.exponent=2 noise.std=0.05 noise.per=sender graph.agents=33",
    QUANTIZER "quantizer.rounding=nearest precision=double",
    QUANTIZER "precision=double",
    QUANTIZER NOISE "precision=double graph.weights=metropolis links.failure=0.2 links.fading=0.1",
    NOISE "precision=double noise.kind=laplace method=monte_carlo monte_carlo.period=9",
    "precision=double method=push_sum eta.exponent=2 noise.std=0.05 links.delay=1",
    QUANTIZER NOISE "noise.per=agent noise.mean=0.5",
    NOISE "noise.mean=-1 noise.kind=uniform links.failure=0.3 links.one_way=true",
    "noise.formula=5*(1+sin(t/3)^2) eta.formula=0.1*0.9^t noise.per=sender noise.mean=1",
    QUANTIZER "links.failure=0.3 links.burst=4 graph.instances=2",
    QUANTIZER NOISE
    "links.failure=0.4 links.burst=3 links.one_way=true links.on_loss=hold links.delay=2",
    QUANTIZER "links.delay=3",
    NOISE "links.delay=1 links.fading=0.2 graph.weights=row_stochastic" WAVE,
    QUANTIZER "links.gossip=true graph.agents=7",
    NOISE "links.gossip=true links.failure=0.2 links.on_loss=hold graph.agents=7",
    QUANTIZER "agents.asleep=0.3",
    NOISE
    "agents.asleep=0.3 links.on_loss=hold links.delay=1 method=monte_carlo monte_carlo.period=7",
    QUANTIZER NOISE "graph.kind=exponential links.failure=0.2",
    QUANTIZER "graph.kind=barbell graph.agents=11 graph.weights=optimal",
};

const size_t VARIANT_COUNT = GS_COUNT(VARIANTS);

void write_variant_files(void) {
    write_file("readings.csv", "1.5,2,30\n4,-50,6\n70,8,9\n");
    write_file("one_way.txt", "0 1\n1 2\n2 3\n3 4\n4 0\n2 0\n3 0\n1 3\n");
}

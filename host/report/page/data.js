// The tables, as page.c embeds them. Users' text only ever reaches textContent or a canvas.
const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const run = data.run;
const fromTheory = run.backend === "theory";
const errorName = fromTheory ? "root-mean-square ACE" : "mean ACE";
const rows = Array.from({length: data.rows}, (_, row) => row);

function cell(row, name) {
    const column = data.columns[name];
    if (!column)
        return null;
    const value = column.index ? column.texts[column.index[row]] : column.numbers[row];
    return value === "" ? null : value;
}

function show(value) {
    if (value === null)
        return "–";
    if (typeof value !== "number")
        return String(value);
    if (!isFinite(value))
        return value > 0 ? "inf" : "-inf";
    return Number.isInteger(value) && Math.abs(value) < 1e10 ? value.toLocaleString("en")
                                                             : String(+value.toPrecision(4));
}

const errors = Float64Array.from(rows, row => fromTheory ? Math.sqrt(cell(row, "mse_mean") ?? NaN)
                                                         : cell(row, "ace_mean") ?? NaN);
// As in the verdict: stable rows come first, and among them those at the floor. An error there is
// rounding alone, so they go by their rate. So does all that converges where theory stands alone.
const atFloor = row => cell(row, "at_floor") === "true";
const rates = Float64Array.from(rows, row => (fromTheory ? cell(row, "rate_theory") : null) ??
                                             cell(row, "rate") ?? cell(row, "rate_theory") ?? NaN);
const grows = row => cell(row, "outcome") === "grows";
const isUnstable = row =>
    errors[row] === Infinity || (grows(row) && (atFloor(row) || cell(row, "rate_theory") > 1));
const leads = row => atFloor(row) || (fromTheory && cell(row, "outcome") === "converges" &&
                                      cell(row, "rate_theory") !== null);
const goesByRate = row => leads(row) || isNaN(errors[row]);
const classOf = row => 3 * isUnstable(row) + (leads(row) ? 0 : goesByRate(row) ? 2 : 1);
const scoreOf = row => goesByRate(row) ? (isNaN(rates[row]) ? Infinity : rates[row]) : errors[row];
const byRank = (a, b) => classOf(a) - classOf(b) || scoreOf(a) - scoreOf(b) || a - b;
const ranked = rows.filter(row => !isNaN(errors[row]) || !isNaN(rates[row])).sort(byRank);
const nameOf = row => cell(row, "variant") ?? cell(row, "method");
const isNumber = value => value !== "" && !isNaN(value);

// An axis is the variant, a swept key, or the instance. Numbers ascend.
const axes =
    ["variant", ...run.axes, "instance"]
        .map(name => {
            const values =
                [...new Set(rows.map(row => cell(row, name)))].filter(value => value !== null);
            return {name, values: values.every(isNumber) ? values.sort((a, b) => a - b) : values};
        })
        .filter(axis => axis.values.length > 1);

const REGIONS = {
    proved: {name: "proved exact", colour: "#3c8dbc"},
    converges: {name: "converges", colour: "#a5d3e8"},
    stalls: {name: "stalls", colour: "#f0c05a"},
    grows: {name: "grows", colour: "#bbb"},
    undecided: {name: "undecided", colour: "#f6f0f4"},
};
const isProved = row => cell(row, "guarantee") === "exact";

// A table of an earlier release has only its predicted slope to go by.
function regionOf(row) {
    const slope = cell(row, "predicted_slope");
    const outcome = cell(row, "outcome") ?? (slope < 0   ? "converges"
                                             : slope > 0 ? "grows"
                                                         : "undecided");
    return REGIONS[isProved(row) ? "proved" : outcome] ?? REGIONS.undecided;
}

// The borders that a map draws, each with the rows that lie within it.
const BORDERS = [
    {
        name: "grows",
        holds: grows,
        colour: "#d55e00",
        dash: [],
        caption: "The error grows beyond the orange curve."
    },
    {
        name: "condition",
        holds: row => cell(row, "condition_ok") === "true",
        colour: "#c0007a",
        dash: [4, 3],
        caption: "The condition holds on the ticked side of the dashed curve."
    },
    {
        name: "theorem",
        holds: isProved,
        colour: "#000",
        dash: [],
        caption: "Theorem 1 holds on the ticked side of the black curve."
    },
];

function labelOf(row) {
    const swept =
        axes.filter(({name}) => name !== "variant" && (name !== "method" || cell(row, "variant")) &&
                                cell(row, name) !== null);
    return [nameOf(row), ...swept.map(({name}) => `${name} = ${cell(row, name)}`)].join(", ");
}

function factsOf(row) {
    const sem = cell(row, "ace_sem"), theory = cell(row, "mse_theory");
    const facts = [
        `${errorName} ${show(errors[row])}${
            sem !== null && isFinite(sem) ? ` ± ${show(+sem.toPrecision(2))} (one standard error)`
                                          : ""}${atFloor(row) ? ", which is rounding alone" : ""}`,
        Object.hasOwn(data.covered, cell(row, "method")) ? `guarantee: ${cell(row, "guarantee")}`
                                                         : "the theorem does not cover this method",
        `slope ${show(cell(row, "slope"))}, in the limit ${show(cell(row, "predicted_slope"))}`,
    ];
    if (cell(row, "outcome"))
        facts.push(`outcome: ${cell(row, "outcome")}, by ${cell(row, "outcome_by")}`);
    if (theory !== null)
        facts.push(`mean square ${show(cell(row, "mse_mean"))}; ${cell(row, "theory")} theory ${
            show(theory)}`);
    for (const name of ["rate", "rate_theory", "mse_limit", "condition_ok", "precision",
                        "realizations", "theory_withheld", "diverged", "saturated",
                        "within_tolerance", "tolerance_from", "steps_to_tolerance"])
        if (cell(row, name))
            facts.push(`${name}: ${show(cell(row, name))}`);
    if (cell(row, "heavy_tail") === "true")
        facts.push("one realization holds over half of the mean square");
    return facts;
}

const curveLines = byId("curves").textContent.split("\n");

function curveOf(row) {
    const codes = curveLines[row].split(" ")[1];
    let above = row;
    while (above > 0 && curveLines[above][0] === " ")
        above--;
    const decode = at => {
        const code = [0, 1, 2].reduce((sum, k) => sum * 64 + codes.charCodeAt(at + k) - 63, 0);
        return code ? 10 ** (code / 4096 - 32) : NaN;
    };
    return curveLines[above]
        .split(" ")[0]
        .split(",")
        .slice(0, codes.length / 12)
        .map((t, k) => ({
                 t: +t,
                 error: decode(12 * k),
                 sem: decode(12 * k + 3),
                 rms: decode(12 * k + 6),
                 theory: decode(12 * k + 9)
             }));
}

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
// An error at the floor is rounding alone, so such rows all rank alike.
const atFloor = row => cell(row, "at_floor") === "true";
const ranks = errors.map((error, row) => atFloor(row) ? 0 : error);
const ranked = rows.filter(row => !isNaN(errors[row])).sort((a, b) => ranks[a] - ranks[b] || a - b);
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

const REGIONS = [
    {name: "proved exact", colour: "#3c8dbc"},
    {name: "converging, though the theorem is silent", colour: "#f0c05a"},
    {name: "not converging to the exact average", colour: "#e3e3e3"},
    {name: "no prediction", colour: "#f8f8f8"},
];

function regionOf(row) {
    const slope = cell(row, "predicted_slope");
    return cell(row, "guarantee") === "exact" ? 0 : slope === null ? 3 : slope < 0 ? 1 : 2;
}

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
        Object.hasOwn(data.covered, cell(row, "method"))
            ? `guarantee: ${cell(row, "guarantee")} (${REGIONS[regionOf(row)].name})`
            : "the theorem does not cover this method",
        `slope ${show(cell(row, "slope"))}, in the limit ${show(cell(row, "predicted_slope"))}`,
    ];
    if (theory !== null)
        facts.push(`mean square ${show(cell(row, "mse_mean"))}; ${cell(row, "theory")} theory ${
            show(theory)}`);
    for (const name of ["condition_ok", "precision", "realizations", "theory_withheld", "diverged",
                        "saturated", "within_tolerance", "tolerance_from"])
        if (cell(row, name))
            facts.push(`${name}: ${show(cell(row, name))}`);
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

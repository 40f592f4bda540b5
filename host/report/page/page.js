// The page's sections. The map is the slice through the chosen row.
const NO_AXIS = {
    name: "",
    values: [""]
};
const merit = axis => ["method", "variant", "instance"].includes(axis.name)
                          ? 0
                          : axis.values.length + (axis.name.endsWith(".exponent") ? 1e9 : 0);
const longest = [...axes].sort((a, b) => merit(b) - merit(a)).slice(0, 2);
const [firstX = NO_AXIS, firstY = NO_AXIS] = axes.filter(axis => longest.includes(axis));
const state = {
    x: firstX,
    y: firstY,
    colouring: ranked.length && goesByRate(ranked[0]) && !isNaN(rates[ranked[0]])
                   ? COLOURINGS.rate
                   : COLOURINGS.error,
    chosen: 0,
    grid: null
};
const valueOn = (row, axis) => axis === NO_AXIS ? "" : cell(row, axis.name);

function add(parent, tag, text = "") {
    const element = parent.appendChild(document.createElement(tag));
    element.textContent = text;
    return element;
}

function addRow(table, tag, texts) {
    const line = add(table, "tr");
    for (const text of texts)
        add(line, tag, text);
    return line;
}

// Whether two rows agree on some axes. An axis that either ignores does not count.
const agree = (a, b, on) =>
    on.every(axis => valueOn(a, axis) === valueOn(b, axis) || valueOn(a, axis) === null ||
                     valueOn(b, axis) === null);

function sliceThrough(chosen) {
    const {x, y} = state, others = axes.filter(axis => axis !== x && axis !== y), found = new Map();
    // A row that ignores an axis fills the whole of it.
    const places = axis => {
        const index = new Map(axis.values.map((value, k) => [value, k]));
        return row => valueOn(row, axis) === null ? [...index.values()]
                                                  : [index.get(valueOn(row, axis))];
    };
    const [columnsOf, linesOf] = [places(x), places(y)];
    for (const row of ranked)
        if (agree(row, chosen, others))
            for (const i of columnsOf(row))
                for (const j of linesOf(row))
                    if (!found.has(`${i} ${j}`))
                        found.set(`${i} ${j}`, {i, j, row});
    return {x, y, cells: [...found.values()], rowAt: (i, j) => found.get(`${i} ${j}`)?.row};
}

function addSelector(name, texts, selected, change) {
    const select = add(add(byId("selectors"), "label", name), "select");
    for (const text of texts)
        add(select, "option", text);
    select.name = name;
    select.selectedIndex = selected;
    select.onchange = () => {
        change(select.selectedIndex);
        document.getElementsByName(name)[0]?.focus();
    };
}

function showSelectors() {
    byId("selectors").replaceChildren();
    if (!axes.length)
        return;
    const colourings = Object.values(COLOURINGS);
    addSelector("colour", colourings.map(it => it.name), colourings.indexOf(state.colouring), k => {
        state.colouring = colourings[k];
        choose(state.chosen);
    });
    for (const [name, own, other] of axes.length > 2 ? [["across", "x", "y"], ["up", "y", "x"]]
                                                     : [])
        addSelector(name, axes.map(axis => axis.name), axes.indexOf(state[own]), k => {
            if (state[other] === axes[k])
                state[other] = state[own];
            state[own] = axes[k];
            choose(state.chosen);
        });
    for (const axis of axes.filter(a => a !== state.x && a !== state.y &&
                                        valueOn(state.chosen, a) !== null))
        addSelector(axis.name, axis.values, axis.values.indexOf(valueOn(state.chosen, axis)), k => {
            const rest = axes.filter(other => other !== axis),
                  having = ranked.filter(row => valueOn(row, axis) === axis.values[k]);
            choose(having.find(row => agree(row, state.chosen, rest)) ?? having[0] ?? state.chosen);
        });
}

function showMapCaption() {
    const caption = byId("map-caption");
    caption.textContent =
        "Hover for a cell's numbers; click for its curve. The red dot is the best cell." +
        state.grid.borders.map(border => " " + border.caption).join("") + "\n";
    const shown = new Set(state.grid.cells.map(({row}) => state.colouring.plain(row)));
    for (const region of Object.values(REGIONS).filter(
             it => state.colouring === COLOURINGS.outcome && shown.has(it.colour))) {
        add(caption, "span", "■ ").style.color = region.colour;
        add(caption, "span", region.name + "\n");
    }
}

// The best of each method in the chosen row's network and channel.
function showDuel() {
    const setting = axes.filter(
        ({name}) => !/^(method|variant|alpha\.|eta\.|parameters\.|monte_carlo\.)/.test(name));
    const best = new Map();
    for (const row of ranked)
        if (!best.has(nameOf(row)) && agree(row, state.chosen, setting))
            best.set(nameOf(row), row);
    const shown = [...best.values()].slice(0, LINE_COLOURS.length);
    byId("duel").hidden = shown.length < 2;
    if (byId("duel").hidden)
        return;
    drawCurves(byId("duel-curves"), shown);
    byId("duel-text").replaceChildren();
    add(byId("duel-text"), "div",
        "The best of each among the cells that were tried. One that lies on its grid's edge may do better beyond it.");
    for (const row of shown)
        add(byId("duel-text"), "div", `${labelOf(row)}: ${factsOf(row)[0]}.`);
}

function choose(row) {
    state.chosen = row;
    state.grid = sliceThrough(row);
    byId("map-panel").hidden = !axes.length;
    drawMap(byId("map"), state.grid, state.colouring, row);
    drawCurves(byId("curve"), [row]);
    const dashed =
        cell(row, "theory") && !fromTheory
            ? ["Blue is the mean, with its 95% band. Orange is the root mean square, and the dashed line is theory's."]
            : [];
    byId("curve-caption").textContent = [labelOf(row), ...factsOf(row), ...dashed].join("\n");
    showSelectors();
    showMapCaption();
    showDuel();
}

function listenToMap() {
    const map = byId("map"), tip = byId("tip");
    const pointed = event => state.grid.rowAt(...pointedCell(map, state.grid, event));
    map.onmousemove = event => {
        const row = pointed(event);
        tip.hidden = row === undefined;
        if (tip.hidden)
            return;
        tip.textContent = [labelOf(row), ...factsOf(row)].join("\n");
        tip.style.left =
            `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 8))}px`;
        tip.style.top = `${event.clientY + 14}px`;
    };
    map.onmouseleave = () => { tip.hidden = true; };
    map.onclick = event => choose(pointed(event) ?? state.chosen);
    map.onkeydown = event => {
        const move = {ArrowLeft: [-1, 0],
                      ArrowRight: [1, 0],
                      ArrowDown: [0, -1],
                      ArrowUp: [0, 1]}[event.key];
        const at = state.grid.cells.find(({row}) => row === state.chosen);
        if (!move || !at)
            return;
        event.preventDefault();
        choose(state.grid.rowAt(at.i + move[0], at.j + move[1]) ?? state.chosen);
    };
}

function showBest() {
    const names =
        ["config", "method", ...axes.map(axis => axis.name).filter(name => name !== "method")];
    const leaders = [
        ranked.find(isProved),
        ...[...new Set(rows.map(nameOf))].map(name => ranked.find(row => nameOf(row) === name))
    ];
    addRow(byId("best"), "th", [
        ...names, errorName, "standard error", "outcome", "rate", "precision", "guarantee", "slope",
        "in the limit"
    ]);
    for (const row of ranked.filter((r, rank) => rank < 10 || leaders.includes(r))) {
        const after = [
            "ace_sem", "outcome", "rate", "precision", "guarantee", "slope", "predicted_slope"
        ].map(name => cell(row, name));
        const line = addRow(byId("best"), "td", [
            ...names.map(name => cell(row, name)), atFloor(row) ? "rounding alone" : errors[row],
            ...after
        ].map(show));
        line.tabIndex = 0;
        line.onclick = () => {
            choose(row);
            byId("explore").scrollIntoView();
        };
        line.onkeydown = event => {
            if (event.key === "Enter")
                line.click();
        };
    }
}

function addSentences(id, lines) {
    for (const line of lines)
        add(byId(id), "p", line).className = line[0] === " " ? "reason" : "";
}

function addKeys(keys) {
    for (const [key, value] of Object.entries(keys)) {
        const list = [value].flat();
        addRow(byId("sweep"), key === "name" ? "th" : "td", [
            key === "name" ? "variant" : key,
            list.length > 12
                ? `${list.slice(0, 3).join(", ")}, …, ${list.at(-1)} (${show(list.length)} values)`
                : list.join(", ")
        ]);
    }
}

function showRun() {
    const precisions =
        ["single", "double"]
            .map(name => [name, rows.filter(row => cell(row, "precision") === name).length])
            .filter(([, count]) => count);
    document.title = byId("title").textContent = run.title;
    byId("lead").textContent =
        `${show(data.rows)} configurations` +
        precisions.map(([name, count]) => `, ${show(count)} in ${name} precision`).join("") +
        (fromTheory ? ". From theory alone."
                    : `. Last simulated on ${run.backend} (${run.hardware}).`) +
        ` gpusweep ${run.version}.`;
    for (const warning of data.warnings)
        add(byId("warnings"), "li", warning);
    addSentences("verdict", data.verdict);
    addSentences("conditions", run.conditions);
    for (const rule of run.rules ?? []) {
        add(byId("rules"), "h2", `${rule.name}: ${rule.title}`);
        add(byId("rules"), "pre", rule.text);
    }
    [run.sweep, ...run.variants ?? []].forEach(addKeys);
}

showRun();
showBest();
if (ranked.length) {
    listenToMap();
    choose(ranked.find(row => valueOn(row, state.x) !== null && valueOn(row, state.y) !== null) ??
           ranked[0]);
}

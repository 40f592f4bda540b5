// Drawing on a canvas of WIDTH by HEIGHT units.
const WIDTH = 540, HEIGHT = 420;
const BOX = {
    left: 62,
    top: 12,
    right: WIDTH - 70,
    bottom: HEIGHT - 46
};
const LINE_COLOURS =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c564b"];
const VIRIDIS = [[253, 231, 37], [94, 201, 98], [33, 145, 140], [59, 82, 139], [68, 1, 84]];

function prepare(canvas) {
    const scale = Math.max(2, Math.ceil(window.devicePixelRatio));
    canvas.width = WIDTH * scale;
    canvas.height = HEIGHT * scale;
    const pen = canvas.getContext("2d");
    pen.scale(scale, scale);
    pen.font = "12px system-ui, sans-serif";
    pen.textBaseline = "middle";
    return pen;
}

function write(pen, text, x, y, align, upright = false) {
    pen.save();
    pen.translate(x, y);
    if (upright)
        pen.rotate(-Math.PI / 2);
    pen.fillStyle = "#1c2329";
    pen.textAlign = align;
    pen.fillText(text, 0, 0);
    pen.restore();
}

function stroke(pen, points, colour, width, dash = []) {
    pen.beginPath();
    for (const [x, y] of points)
        pen.lineTo(x, y);
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.setLineDash(dash);
    pen.stroke();
}

// Maps the positive, finite values' range onto [from, to], logarithmically.
function logScale(values, from, to) {
    let low = Infinity, high = 0;
    for (const value of values)
        if (value > 0 && isFinite(value))
            [low, high] = [Math.min(low, value), Math.max(high, value)];
    if (!high)
        low = high = 1;
    if (high < 1.1 * low)
        [low, high] = [low / 1.05, high * 1.05];
    const decades = Math.log10(high / low), every = Math.ceil(decades / 8), ticks = [];
    const marks = decades > 2.5 ? [1] : decades > 1 ? [1, 2, 5] : [1, 1.2, 1.5, 2, 3, 4, 5, 6, 8];
    for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power += every)
        ticks.push(...marks.map(mark => +(mark * 10 ** power).toPrecision(2))
                       .filter(tick => tick >= low && tick <= high));
    return {
        ticks: ticks.length > 1 ? ticks : [low, high],
        at: value => from + (to - from) * Math.log10(value / low) / decades
    };
}

// Maps the values' range onto [0, 1].
function linearScale(values) {
    const low = values.reduce((a, b) => Math.min(a, b), 1) - 1e-6,
          high = values.reduce((a, b) => Math.max(a, b), 0) + 1e-6;
    return {
        ticks: [0, 0.25, 0.5, 0.75, 1].map(share => low + share * (high - low)),
        at: value => (value - low) / (high - low)
    };
}

const tickText = value =>
    value >= 1e5 || value < 1e-3 ? value.toExponential(0) : String(+value.toPrecision(3));

function heat(share) {
    const at = Math.min(Math.max(share, 0), 0.999) * (VIRIDIS.length - 1), k = Math.floor(at);
    return `rgb(${
        VIRIDIS[k].map((part, c) => Math.round(part + (VIRIDIS[k + 1][c] - part) * (at - k)))})`;
}

function drawCurves(canvas, shown) {
    const pen = prepare(canvas), curves = shown.map(curveOf), points = curves.flat(),
          right = WIDTH - 24;
    const x = logScale(points.map(p => p.t), BOX.left, right);
    const y = logScale(points.flatMap(p => [p.error, shown.length > 1 ? NaN : p.rms]),
                       BOX.bottom - 8, BOX.top + 8);
    for (const tick of x.ticks) {
        stroke(pen, [[x.at(tick), BOX.top], [x.at(tick), BOX.bottom]], "#e3e6e9", 1);
        write(pen, tickText(tick), x.at(tick), BOX.bottom + 12, "center");
    }
    for (const tick of y.ticks) {
        stroke(pen, [[BOX.left, y.at(tick)], [right, y.at(tick)]], "#e3e6e9", 1);
        write(pen, tickText(tick), BOX.left - 6, y.at(tick), "right");
    }
    write(pen, "step t", (BOX.left + right) / 2, HEIGHT - 12, "center");
    write(pen, errorName, 10, HEIGHT / 2 - 16, "center", true);
    curves.forEach((curve, k) => {
        const line = value => curve.filter(p => value(p) > 0).map(p => [x.at(p.t), y.at(value(p))]);
        pen.beginPath();
        for (const corner of [...line(p => p.error + 1.96 * p.sem),
                              ...line(p => p.error - 1.96 * p.sem).reverse()])
            pen.lineTo(...corner);
        pen.fillStyle = LINE_COLOURS[k] + "40";
        pen.fill();
        stroke(pen, line(p => p.error), LINE_COLOURS[k], 2);
        if (!fromTheory && shown.length === 1 && curve.some(p => p.theory > 0)) {
            stroke(pen, line(p => p.rms), "#d55e00", 2);
            stroke(pen, line(p => p.theory), "#1c2329", 1, [5, 4]);
        }
        const y0 = BOX.bottom - 16 * (shown.length - k);
        stroke(pen, [[BOX.left + 8, y0], [BOX.left + 30, y0]], LINE_COLOURS[k], 2);
        write(pen, nameOf(shown[k]).slice(0, 40), BOX.left + 36, y0, "left");
    });
}

// How a map's cells are coloured: by `value` on a scale, unless `plain` gives a colour.
const COLOURINGS = {
    error: {
        name: `final ${errorName}`,
        value: row => errors[row],
        plain: row => atFloor(row)            ? "#fffbe0"
                      : isFinite(errors[row]) ? null
                                              : REGIONS.grows.colour
    },
    outcome: {name: "outcome", plain: row => regionOf(row).colour},
    rate: {
        name: "rate",
        value: row => rates[row],
        plain: row => grows(row) || rates[row] > 1 ? REGIONS.grows.colour
                      : rates[row] >= 0            ? null
                                                   : REGIONS.undecided.colour
    },
};

// `grid` has the axes x and y, and rowAt(i, j), which is undefined for a cell without a row.
function drawMap(canvas, grid, colouring, chosen) {
    const pen = prepare(canvas), across = grid.x.values.length, up = grid.y.values.length;
    const left = i => BOX.left + i * (BOX.right - BOX.left) / across,
          base = j => BOX.bottom - j * (BOX.bottom - BOX.top) / up;
    // Runs that nearly diverge take the last colour, and leave the scale to the others.
    const ceiling = grid.cells.length && colouring === COLOURINGS.error
                        ? 100 * curveOf(grid.cells[0].row)[0]?.rms
                        : NaN;
    const values =
        grid.cells.filter(({row}) => !colouring.plain(row)).map(({row}) => colouring.value(row));
    const scale = colouring === COLOURINGS.rate
                      ? linearScale(values)
                      : logScale(values.filter(value => !(value > ceiling)), 0, 1);
    for (const {i, j, row} of grid.cells) {
        pen.fillStyle = colouring.plain(row) ?? heat(scale.at(colouring.value(row)));
        pen.fillRect(left(i), base(j + 1), left(i + 1) - left(i) + 0.5,
                     base(j) - base(j + 1) + 0.5);
    }
    grid.borders = BORDERS.filter(border => {
        const pieces =
            borderOf(grid, border).map(piece => piece.map(([i, j]) => [left(i), base(j)]));
        drawBorder(pen, pieces, border);
        return pieces.length;
    });
    const best = grid.cells.reduce((a, b) => byRank(b.row, a.row) < 0 ? b : a, grid.cells[0]);
    for (const mark of grid.cells.filter(c => (c === best && scoreOf(c.row) < Infinity) ||
                                              c.row === chosen)) {
        pen.beginPath();
        pen.arc(left(mark.i + 0.5), base(mark.j + 0.5), mark.row === chosen ? 7 : 4, 0,
                2 * Math.PI);
        pen.fillStyle = mark === best ? "#d7191c" : "#000";
        pen.strokeStyle = "#fff";
        pen.fill();
        pen.stroke();
    }
    const text = (value, room) => {
        let shown = isNaN(value) || value === "" ? String(value).replace(/.*\//, "")
                                                 : String(+(+value).toPrecision(3));
        while (isNaN(value) && shown.length > 2 && pen.measureText(shown).width > room)
            shown = shown.slice(0, -2) + "…";
        return shown;
    };
    const every = Math.ceil((across - 1) / 9) || 1;
    for (let i = 0; i < across; i += every)
        write(pen, text(grid.x.values[i], left(every) - left(0) - 4), left(i + 0.5),
              BOX.bottom + 12, "center");
    for (let j = 0; j < up; j += Math.ceil((up - 1) / 10) || 1)
        write(pen, text(grid.y.values[j], BOX.left - 22), BOX.left - 6, base(j + 0.5), "right");
    write(pen, grid.x.name, (BOX.left + BOX.right) / 2, HEIGHT - 12, "center");
    write(pen, grid.y.name, 10, HEIGHT / 2 - 16, "center", true);
    if (!values.length)
        return;
    for (let y = BOX.top; y < BOX.bottom; y++) {
        pen.fillStyle = heat((BOX.bottom - y) / (BOX.bottom - BOX.top));
        pen.fillRect(BOX.right + 10, y, 12, 1.5);
    }
    for (const tick of scale.ticks)
        write(pen, tickText(tick), BOX.right + 26,
              BOX.bottom - scale.at(tick) * (BOX.bottom - BOX.top), "left");
}

// The indices of the cell under a pointer.
function pointedCell(canvas, grid, event) {
    const box = canvas.getBoundingClientRect();
    const x = (event.clientX - box.left) * WIDTH / box.width,
          y = (event.clientY - box.top) * HEIGHT / box.height;
    return [
        Math.floor((x - BOX.left) / (BOX.right - BOX.left) * grid.x.values.length),
        Math.floor((BOX.bottom - y) / (BOX.bottom - BOX.top) * grid.y.values.length)
    ];
}

// The curves that a map draws between its cells.

// The pieces of a region's border, by marching squares over the cells' middles. A ring of cells at
// the frame repeats the outer ones. Places count cells, and each piece has the region on its left.
function borderOf(grid, border) {
    const across = grid.x.values.length, up = grid.y.values.length, pieces = [];
    const within = (k, count) => Math.min(Math.max(k, 0), count - 1);
    const rowAt = ([i, j]) => grid.rowAt(within(i, across), within(j, up));
    const inside = corner => rowAt(corner) !== undefined && border.holds(rowAt(corner));
    const placeOf = ([i, j]) => [within(i + 0.5, across + 1), within(j + 0.5, up + 1)];
    const crossing = (from, to) => {
        const [a, b] = [from, to].map(rowAt), axis = from[0] === to[0] ? grid.y : grid.x;
        const value = data.borders[border.name][`${cell(a, "config")} ${cell(b, "config")}`];
        const share = (value - cell(a, axis.name)) / (cell(b, axis.name) - cell(a, axis.name));
        const reach = isNaN(share) ? 0.5 : within(share, 2);
        return placeOf(from).map((start, k) => start + reach * (placeOf(to)[k] - start));
    };
    for (let j = -1; j < up; j++)
        for (let i = -1; i < across; i++) {
            const round = k => [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]][k & 3];
            for (const left of [0, 1, 2, 3].filter(k =>
                                                       inside(round(k)) && !inside(round(k + 1)))) {
                let entered = left;
                while (inside(round(entered - 1)))
                    entered--;
                pieces.push([
                    crossing(round(left), round(left + 1)),
                    crossing(round(entered), round(entered - 1))
                ]);
            }
        }
    return pieces;
}

function drawBorder(pen, pieces, border) {
    pieces.forEach(piece => stroke(pen, piece, "#fff", 3.5));
    for (const [[x0, y0], [x1, y1]] of pieces) {
        const share = 5 / Math.hypot(x1 - x0, y1 - y0), x = (x0 + x1) / 2, y = (y0 + y1) / 2;
        stroke(pen, [[x0, y0], [x1, y1]], border.colour, 1.5, border.dash);
        if (share < 1)
            stroke(pen, [[x, y], [x + share * (y1 - y0), y - share * (x1 - x0)]], border.colour, 1);
    }
    pen.setLineDash([]);
}

// Contours of a square grid by marching squares, and the colours of a surface.

// Return the loops around the nodes at or above `level`. The heights run row by row, and are null
// where unknown. A point is [share of the way across, share of the way up].
function contourLoops(heights, level) {
  const size = Math.round(Math.sqrt(heights.length));
  const isOnGrid = (index) => index >= 0 && index < size;
  const height = ([i, j]) => (isOnGrid(i) && isOnGrid(j) ? heights[j * size + i] : null);
  const isHigh = (node) => known(height(node)) && height(node) >= level;

  // A contour crosses each side of a cell that joins a high node to a low one. Each crossing leads
  // to the next one, so that the high ground is always on the same hand.
  const crossings = new Map();
  for (let j = -1; j < size; j++) {
    for (let i = -1; i < size; i++) {
      const corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
      const high = corners.map(isHigh);
      for (let side = 0; side < 4; side++) {
        if (!high[side] || high[(side + 1) % 4]) continue;
        let exit = side + 1;
        while (!high[(exit + 1) % 4]) exit++;
        const [from, to] = [corners[side], corners[(side + 1) % 4]];
        const share = known(height(to)) ? (height(from) - level) / (height(from) - height(to)) : 0;
        const point = from.map((start, k) => (start + share * (to[k] - start)) / (size - 1));
        crossings.set(`${from} ${to}`, { point, next: `${corners[(exit + 1) % 4]} ${corners[exit % 4]}` });
      }
    }
  }

  const loops = [];
  for (let key of crossings.keys()) {
    const loop = [];
    while (crossings.has(key)) {
      const { point, next } = crossings.get(key);
      crossings.delete(key);
      loop.push(point);
      key = next;
    }
    loops.push(loop);
  }
  return loops;
}

// From dark to light, so that the order of the heights survives in grey.
const SURFACE_COLOURS = [[72, 52, 128], [52, 104, 145], [36, 152, 140], [110, 202, 98], [246, 232, 72]];

function surfaceColour(share) {
  const place = share * (SURFACE_COLOURS.length - 1);
  const below = Math.min(Math.floor(place), SURFACE_COLOURS.length - 2);
  const mix = (value, k) => Math.round(value + (place - below) * (SURFACE_COLOURS[below + 1][k] - value));
  return `rgb(${SURFACE_COLOURS[below].map(mix)})`;
}

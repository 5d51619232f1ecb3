// The geometry of a probability map. A grid is {width, height, probabilities, unfamiliar},
// with its points listed row by row from the bottom left.

function likeliest(probabilities) {
  return probabilities.reduce((best, share, index) => (share > probabilities[best] ? index : best), 0);
}

/** Each grid point's position from 0 to 1, its probabilities and its likeliest class. */
export function gridPoints({ width, height, probabilities, unfamiliar }) {
  return probabilities.map((shares, index) => ({
    x: (index % width) / (width - 1),
    y: Math.floor(index / width) / (height - 1),
    shares,
    winner: likeliest(shares),
    unfamiliar: unfamiliar[index],
  }));
}

/** The four points around the cell whose bottom left is at `column` and `row`, anticlockwise. */
export function cellCorners(points, width, column, row) {
  const first = row * width + column;
  return [points[first], points[first + 1], points[first + width + 1], points[first + width]];
}

/** Where, between two points with different winners, those two classes are equally likely. */
function tieBetween(from, to) {
  const leadAtStart = from.shares[from.winner] - from.shares[to.winner];
  const leadAtEnd = to.shares[to.winner] - to.shares[from.winner];
  const at = leadAtStart / (leadAtStart + leadAtEnd) || 0;
  return [from.x + at * (to.x - from.x), from.y + at * (to.y - from.y)];
}

function centreOf(positions) {
  return [0, 1].map((axis) => positions.reduce((sum, each) => sum + each[axis], 0) / positions.length);
}

/** The boundaries between classes as short lines, by marching squares. */
export function boundaryLines(points, { width, height }) {
  const lines = [];
  for (let row = 0; row < height - 1; row++) {
    for (let column = 0; column < width - 1; column++) {
      const corners = cellCorners(points, width, column, row);
      const ties = corners.flatMap((from, index) => {
        const to = corners[(index + 1) % 4];
        return from.winner === to.winner ? [] : [tieBetween(from, to)];
      });
      if (ties.length === 2) lines.push(ties);
      else lines.push(...ties.map((tie) => [tie, centreOf(ties)]));
    }
  }
  return lines;
}

/** The connected regions, each a list of points with the same winner. */
function connectedRegions(points, width) {
  const unvisited = new Set(points.keys());
  const regions = [];
  for (const start of unvisited) {
    const members = [start];
    unvisited.delete(start);
    for (const at of members) {
      const beside = [
        at % width > 0 ? at - 1 : -1,
        at % width < width - 1 ? at + 1 : -1,
        at - width,
        at + width,
      ];
      members.push(
        ...beside.filter((next) => points[next]?.winner === points[at].winner && unvisited.delete(next)),
      );
    }
    regions.push(members.map((at) => points[at]));
  }
  return regions;
}

/** For each region with room for a label, its point that is nearest its centre. */
export function labelPoints(points, { width }) {
  const clearOfEdges = ({ x, y }) => Math.min(x, 1 - x) > 0.1 && Math.min(y, 1 - y) > 0.04;
  return connectedRegions(points, width)
    .filter((region) => region.filter(clearOfEdges).length >= 0.01 * points.length)
    .map((region) => {
      const [x, y] = centreOf(region.map((point) => [point.x, point.y]));
      const distance = (point) => Math.hypot(point.x - x, point.y - y);
      return region
        .filter(clearOfEdges)
        .reduce((best, point) => (distance(point) < distance(best) ? point : best));
    });
}

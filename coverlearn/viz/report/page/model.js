// The cover at each stop of the slider. A "row" here is an index into the rows that the page
// carries, which may be a sample; sizes and overlaps were counted on all the data.

class Model {
  constructor(content) {
    Object.assign(this, content);
    this.isSampled = this.rows.count < this.nPoints;
    this.found = new Uint32Array(this.rows.count);
    const { sizes, edges, overlaps } = this.counts;
    const nStops = this.stops.length;
    for (const part of [...this.findings, ...this.highlights]) part.stop = this.stops.indexOf(part.threshold);
    const accumulated = (added, index) => {
      const counts = added.subarray(index * nStops, (index + 1) * nStops);
      for (let stop = 1; stop < nStops; stop++) counts[stop] += counts[stop - 1];
      return counts;
    };
    this.nodes = range(this.nCover).map((id) => ({ elements: [id], sizes: accumulated(sizes, id) }));
    this.edges = range(edges.length / 2).map((index) => ({
      elements: [edges[2 * index], edges[2 * index + 1]],
      sizes: accumulated(overlaps, index),
    }));
  }

  nodesAt(stop) {
    return this.nodes.filter((node) => node.sizes[stop]);
  }

  edgesAt(stop) {
    return this.edges.filter((edge) => edge.sizes[stop]);
  }

  /** An edge's rows over the geometric mean of its ends' sizes. */
  connectivity({ elements: [first, second], sizes }, stop) {
    return sizes[stop] / Math.sqrt(this.nodes[first].sizes[stop] * this.nodes[second].sizes[stop]);
  }

  /** By an edge's joined ids: its connectivity over that of a typical node's best edge, at most 1. */
  strengthsAt(stop) {
    const edges = this.edgesAt(stop).map((edge) => [edge.elements, this.connectivity(edge, stop)]);
    const best = new Float64Array(this.nCover);
    for (const [elements, value] of edges) for (const end of elements) best[end] = Math.max(best[end], value);
    const sorted = best.filter(Boolean).sort();
    const median = (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
    return new Map(edges.map(([elements, value]) => [String(elements), Math.min(1, value / median)]));
  }

  /** Null where there are too many to draw. */
  trianglesAt(stop) {
    const { vertices, entries, lastStop } = this.triangles;
    if (stop > lastStop) return null;
    return range(entries.length)
      .filter((index) => entries[index] <= stop)
      .map((index) => [...vertices.subarray(3 * index, 3 * index + 3)]);
  }

  /** For each row, the first stop at which it is in the element. */
  entriesOf(element) {
    return this.rows.entries.subarray(element * this.rows.count, (element + 1) * this.rows.count);
  }

  /** Some of the page's rows at a stop, as the start of a part to select. */
  partOn(rows, stop) {
    const rowBits = new Uint8Array((this.rows.count + 7) >> 3);
    for (const row of rows) rowBits[row >> 3] |= 1 << (row & 7);
    return { rowBits, stop };
  }

  /** The rows of a node, an edge or any other part. */
  rowsOf(part, stop) {
    const { found } = this;
    const count = found.length;
    let size = 0;
    if (part.rowBits) {
      for (let row = 0; row < count; row++) {
        if ((part.rowBits[row >> 3] >> (row & 7)) & 1) found[size++] = row;
      }
      return found.slice(0, size);
    }
    const [first, second = first] = part.elements.map((element) => this.entriesOf(element));
    for (let row = 0; row < count; row++) {
      if (first[row] <= stop && second[row] <= stop) found[size++] = row;
    }
    return found.slice(0, size);
  }

  /** Undefined where the page has counted only its own rows. */
  sizeOf(part, stop) {
    return part.rowBits ? part.size : part.sizes[stop];
  }

  titleOf(part) {
    if (part.rowBits) return part.title;
    const [first, second] = part.elements;
    return second === undefined ? `Element ${first}` : `Overlap of ${first} and ${second}`;
  }

  /** The row's position in the user's data. */
  positionOf(row) {
    return this.rows.positions ? this.rows.positions[row] : row;
  }

  idOf(row) {
    return this.rows.ids ? this.rows.ids[row] : String(this.positionOf(row));
  }
}

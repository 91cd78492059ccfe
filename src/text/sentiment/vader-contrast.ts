function push(heap: number[], item: number): void {
  let at = heap.length;
  for (; at > 0 && heap[(at - 1) >> 1] > item; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
  heap[at] = item;
}

function popLeast(heap: number[]): number {
  const least = heap[0];
  const item = heap.pop() as number;
  if (heap.length === 0) return least;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && heap[child + 1] < heap[child]) child++;
    if (heap[child] >= item) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = item;
  return least;
}

/**
 * VADER's rule for "but": the first `before` of `count` scores are halved, and the rest grow by half. It takes each
 * score in turn, yet changes the first one that now has that value, which may be another. A heap of places for each
 * value finds that one without VADER's search from the start.
 */
export function weighContrast(scores: Float64Array, count: number, before: number): void {
  const places = new Map<number, number[]>();
  const note = (place: number) => {
    const heap = places.get(scores[place]);
    if (heap) push(heap, place);
    else places.set(scores[place], [place]);
  };
  for (let place = 0; place < count; place++) {
    const equals = places.get(scores[place]);
    let first = place;
    if (equals?.length) {
      first = popLeast(equals);
      push(equals, place);
    }
    scores[first] *= first < before ? 0.5 : 1.5;
    note(first);
  }
}

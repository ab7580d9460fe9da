// What a mouse, a pen or fingers do on the page: tap, drag, pan and pinch.

const TAP_PIXELS = 6;

// Follows one pointer until it is lifted. `begin` is called once it has moved, and returns `move`, `end` and `cancel`.
export function follow(down, begin, tap) {
  const listening = new AbortController();
  let drag;
  const on = (name, handler) => addEventListener(name, (event) => event.pointerId === down.pointerId && handler(event), { signal: listening.signal });
  const cancel = () => {
    listening.abort();
    drag?.cancel?.();
  };
  on("pointermove", (event) => {
    if (!drag && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > TAP_PIXELS) drag = begin();
    drag?.move(event);
  });
  on("pointerup", (event) => {
    listening.abort();
    return drag ? drag.end?.(event) : tap?.();
  });
  on("pointercancel", cancel);
  return cancel;
}

// `begin(down)` may return a drag of its own. Otherwise the page is panned.
export function watchGestures(canvas, viewer, begin, tap) {
  const fingers = new Map();
  let cancel;
  const panning = (from) => ({
    move(to) {
      viewer.pan(from.clientX - to.clientX, from.clientY - to.clientY);
      from = to;
    },
  });
  const spread = () => {
    const [a, b] = fingers.values();
    return { clientX: (a.clientX + b.clientX) / 2, clientY: (a.clientY + b.clientY) / 2, apart: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) };
  };
  canvas.addEventListener("pointerdown", (down) => {
    if (down.button !== 0) return;
    if (down.isPrimary) fingers.clear();
    fingers.set(down.pointerId, down);
    if (fingers.size === 1) cancel = follow(down, () => begin(down) ?? panning(down), () => tap(down));
    else cancel();
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!fingers.has(event.pointerId)) return;
    const before = fingers.size === 2 && spread();
    fingers.set(event.pointerId, event);
    if (!before?.apart) return;
    panning(before).move(spread());
    viewer.zoom(spread().apart / before.apart, viewer.pointAt(spread()));
  });
  for (const name of ["pointerup", "pointercancel"]) canvas.addEventListener(name, (event) => fingers.delete(event.pointerId));
}

// Zoom and pan for an SVG, by wheel, drag and keys.

const CLOSEST = 40;

export function zoomable(canvas, width, height, from) {
  const place = from ?? { x: width / 2, y: height / 2, zoom: 1 };
  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

  function show() {
    place.zoom = clamp(place.zoom, 1, CLOSEST);
    place.x = place.zoom === 1 ? width / 2 : clamp(place.x, 0, width);
    place.y = place.zoom === 1 ? height / 2 : clamp(place.y, 0, height);
    // There is room above the page for the labels of its seams.
    const [across, down] = [(1.04 * width) / place.zoom, (1.09 * height) / place.zoom];
    canvas.setAttribute("viewBox", `${place.x - across / 2} ${place.y - down / 2} ${across} ${down}`);
  }

  function zoom(factor, about = place) {
    factor = clamp(place.zoom * factor, 1, CLOSEST) / place.zoom;
    Object.assign(place, { x: about.x + (place.x - about.x) / factor, y: about.y + (place.y - about.y) / factor, zoom: place.zoom * factor });
    show();
  }

  function pan(right, down) {
    const scale = canvas.getScreenCTM().a;
    Object.assign(place, { x: place.x + right / scale, y: place.y + down / scale });
    show();
  }

  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const about = new DOMPoint(event.clientX, event.clientY).matrixTransform(canvas.getScreenCTM().inverse());
    zoom(Math.exp(-event.deltaY / 400), about);
  }, { passive: false });

  let dragged = 0;
  canvas.addEventListener("pointerdown", () => { dragged = 0; });
  canvas.addEventListener("pointermove", (event) => {
    if (event.buttons !== 1) return;
    dragged += Math.hypot(event.movementX, event.movementY);
    pan(-event.movementX, -event.movementY);
  });
  canvas.addEventListener("click", (event) => dragged > 5 && event.stopPropagation(), true);

  function centre(x, y, leastZoom = 1) {
    Object.assign(place, { x, y, zoom: Math.max(place.zoom, leastZoom) });
    show();
  }

  show();
  return { place, zoom, pan, centre };
}

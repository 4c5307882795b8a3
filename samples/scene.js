// A harbour town at dusk, drawn from formulas: a smooth sky, fine texture, a slow pan, and things that move across it.
// Positions are in pixels of a 640x360 picture, time is in seconds, and colours are [red, green, blue] from 0 to 255.

const SHORE = 268;

const mix = (a, b, share) => a.map((value, i) => value + (b[i] - value) * Math.min(Math.max(share, 0), 1));
const shade = (colour, gain) => colour.map((value) => value * gain);
const wrap = (value, period) => value - Math.floor(value / period) * period;

/** A fixed random number from 0 to 1 for each pair of integers. */
export function hash(x, y) {
  let bits = Math.imul(x, 374761393) + Math.imul(y, 668265263);
  bits = Math.imul(bits ^ (bits >>> 13), 1274126177);
  bits = Math.imul(bits ^ (bits >>> 15), 2246822519);
  return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
}

function smoothRandom(x, y) {
  const [i, j] = [Math.floor(x), Math.floor(y)];
  const [u, v] = [x - i, y - j].map((part) => part * part * (3 - 2 * part));
  const row = (k) => hash(i, k) + (hash(i + 1, k) - hash(i, k)) * u;
  return row(j) + (row(j + 1) - row(j)) * v;
}

function rough(x, y) {
  return (4 * smoothRandom(x, y) + 2 * smoothRandom(2.1 * x, 2.1 * y) + smoothRandom(4.3 * x, 4.3 * y)) / 7;
}

function sky(x, y, time) {
  let colour = mix(mix([28, 40, 92], [122, 92, 140], y / 130), [246, 160, 108], (y - 100) / 110);
  const toMoon = Math.hypot(x - 120, y - 62);
  colour = mix(colour, [210, 205, 225], 0.35 * Math.exp(-toMoon / 45));
  if (toMoon < 21) colour = shade([244, 238, 216], 0.78 + 0.3 * rough(x / 8, y / 8));
  return mix(colour, [226, 150, 140], 1.6 * (rough((x + 6 * time) / 110, y / 17) - 0.56));
}

function hill(x, y) {
  if (y < 135 + 70 * rough(x / 120, 3)) return undefined;
  return shade([58, 62, 88], 0.7 + 0.6 * rough(x / 9, y / 6));
}

function wheel(x, y, time) {
  const [dx, dy, radius, spokes] = [x - 478, y - 142, 88, 14];
  const distance = Math.hypot(dx, dy);
  const step = (2 * Math.PI) / spokes;
  const turn = time * 0.22;
  const spoke = Math.round((Math.atan2(dy, dx) - turn) / step);
  const angle = spoke * step + turn;
  const [cabinX, cabinY] = [dx - radius * Math.cos(angle), dy - radius * Math.sin(angle) - 7];
  if (Math.abs(cabinX) < 7 && Math.abs(cabinY) < 6) {
    if (Math.abs(cabinX) < 5 && Math.abs(cabinY + 1.5) < 2) return [255, 226, 150];
    return wrap(spoke, 2) ? [196, 58, 62] : [48, 140, 160];
  }
  const onSpoke = distance < radius && Math.abs(dx * Math.sin(angle) - dy * Math.cos(angle)) < 0.6;
  const onRim = Math.abs(distance - radius) < 1.1 || Math.abs(distance - radius * 0.72) < 0.6;
  if (dy > 0 && Math.abs(Math.abs(dx) - dy * 0.36) < 2) return [40, 36, 54];
  return onSpoke || onRim || distance < 6 ? [236, 222, 206] : undefined;
}

const WALLS = [
  [168, 82, 62],
  [196, 152, 84],
  [84, 118, 140],
  [176, 164, 150],
  [104, 132, 100],
];

function house(x, y) {
  const index = Math.floor(x / 62);
  const across = x - index * 62;
  const eaves = 176 + 42 * hash(index, 1) + (index > 5 ? 16 : 0);
  const down = y - eaves;
  if (down < Math.abs(across - 31) * 0.7 - 22 || across < 1.5) return undefined;
  if (down < 0) return shade([92, 52, 50], 0.65 + 0.1 * wrap(y, 4) + 0.25 * hash(Math.floor(x / 4), Math.floor(y / 4)));
  const [paneX, paneY] = [wrap(across - 3, 19) - 9.5, wrap(down, 24) - 13];
  if (across > 3 && across < 60 && Math.abs(paneX) < 5.5 && Math.abs(paneY) < 7.5) {
    const isFrame = [paneX, paneY].some((p) => Math.abs(p) < 0.5) || Math.abs(paneX) > 4.5 || Math.abs(paneY) > 6.5;
    if (isFrame) return [188, 180, 170];
    const isLit = hash(index * 3 + Math.floor((across - 3) / 19), Math.floor(down / 24)) > 0.45;
    return isLit ? [255, 204 + paneY * 2, 116] : [34, 42, 66];
  }
  const course = Math.floor(y / 4);
  const along = x + 4.5 * course;
  const isMortar = wrap(y, 4) < 0.9 || wrap(along, 9) < 0.9;
  return shade(WALLS[wrap(index, WALLS.length)], isMortar ? 0.56 : 0.68 + 0.2 * hash(Math.floor(along / 9), course));
}

function boat(x, y, time) {
  const [dx, dy] = [x - 300 + 46 * time, y - 322 - 1.5 * Math.sin(3 * time)];
  if (dy > 0 && dy < 11 && Math.abs(dx) < 44 - dy) return dy < 3 ? [214, 208, 200] : [132, 38, 42];
  if (dy <= 0 && dy > -84 && Math.abs(dx) < 0.9) return [46, 34, 30];
  const sail = dx > 2 ? dx / 38 : dx < -2 ? -dx / 28 : Infinity;
  if (dy < -5 && sail < (dy + 82) / 77) return shade([238, 218, 196], (wrap(dy, 9) < 0.8 ? 0.74 : 0.94) - 0.16 * sail);
  return undefined;
}

/** Nearer things pan faster. */
function land(x, y, time) {
  const pan = 14 * time;
  return house(x + pan, y) ?? wheel(x + 0.8 * pan, y, time) ?? hill(x + 0.4 * pan, y) ?? sky(x + 0.1 * pan, y, time);
}

function water(x, y, time) {
  const depth = y - SHORE;
  const ripple = smoothRandom((x + 14 * time) / 26, y / 2.6 - 0.8 * time) - 0.5;
  const mirrored = land(x + ripple * (4 + depth * 0.22), SHORE - depth * 1.5, time);
  return shade(mix(mirrored, [20, 36, 62], 0.5), 0.86 + 0.3 * ripple);
}

export function colourAt(x, y, time) {
  return boat(x, y, time) ?? (y < SHORE ? land(x, y, time) : water(x, y, time));
}

// Moves the boundary between the two pictures, and shows the values under the pointer.

/**
 * @param {string} selector
 * @returns {HTMLElement[]}
 */
function all(selector) {
  return Array.from(document.querySelectorAll(selector));
}

/**
 * @param {HTMLElement} element Holds little-endian floats in base 64.
 * @returns {DataView}
 */
function decode(element) {
  const text = atob(element.textContent ?? "");
  return new DataView(Uint8Array.from(text, (letter) => letter.charCodeAt(0)).buffer);
}

/**
 * The shortest text that reads back as the same 32-bit float.
 * @param {number} value
 * @returns {string}
 */
function show(value) {
  for (let digits = 1; digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

/**
 * Two NaNs are no distance apart, and a NaN is infinitely far from a number.
 * @param {number} a
 * @param {number} b
 * @returns {number}
 */
function distance(a, b) {
  if (a === b || Object.is(a, b)) return 0;
  return Number.isNaN(a - b) ? Number.POSITIVE_INFINITY : Math.abs(a - b);
}

const [pictures] = all("#pictures");
const [width, height, stride] = ["width", "height", "stride"].map((key) => Number(pictures.dataset[key]));
const sides = all(".floats").map(decode);

/**
 * @param {number} share How far along an axis the pointer is, from 0 to 1.
 * @param {number} size
 * @returns {number} The column or row among those whose values the page has.
 */
function cell(share, size) {
  return Math.floor(Math.min(Math.max(share * size, 0), size - 1) / stride);
}

for (const frame of all(".frame")) {
  frame.addEventListener("pointermove", (event) => {
    const box = frame.getBoundingClientRect();
    const x = cell((event.clientX - box.left) / box.width, width);
    const y = cell((event.clientY - box.top) / box.height, height);
    const start = 16 * (y * Math.ceil(width / stride) + x);
    const [first, second] = sides.map((side) => [0, 4, 8, 12].map((at) => side.getFloat32(start + at, true)));
    const error = Math.max(...first.map((value, channel) => distance(value, second[channel])));
    const texts = [[x * stride, y * stride], first, second, [Math.fround(error)]];
    all("#values td").forEach((place, row) => {
      place.textContent = texts[row].map(show).join(", ");
    });
  });
}

all("#slider")[0].addEventListener("input", (event) => {
  pictures.style.setProperty("--split", `${/** @type {HTMLInputElement} */ (event.target).value}%`);
});

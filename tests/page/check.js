// Appended to a report of `examples/precision/lost-time.cg`. It uses the page as a reader would, and
// leaves its verdict in the title.

function expect(what, holds) {
  if (!holds) throw new Error(what);
}

function point(selector, across, down) {
  const frame = document.querySelector(selector);
  const box = frame.getBoundingClientRect();
  const place = { clientX: box.left + across * box.width, clientY: box.top + down * box.height };
  frame.dispatchEvent(new PointerEvent("pointermove", place));
  return Array.from(document.querySelectorAll("#values td"), (it) => it.textContent);
}

function check() {
  const summary = document.querySelector("#summary").textContent;
  expect("three pictures", Array.from(document.images).filter((it) => it.naturalWidth === 64).length === 3);
  expect("no other file", performance.getEntriesByType("resource").length === 0);

  const [x, y] = summary.match(/pixel (\d+),(\d+)/).slice(1).map(Number);
  for (const selector of ["#both", "#heat"]) {
    const [pixel, first, second, error] = point(selector, (x + 0.5) / 64, (y + 0.5) / 64);
    expect(`the pixel, not ${pixel}`, pixel === `${x}, ${y}`);
    expect(`the worst error, not ${error}`, summary.includes(`largest error: ${error}\n`));
    expect(`the values, not ${second}`, first !== second && summary.includes(`(${second})`));
  }

  const clip = () => getComputedStyle(document.querySelector("#first")).clipPath;
  const [slider, before] = [document.querySelector("#slider"), clip()];
  slider.value = "20";
  slider.dispatchEvent(new Event("input"));
  expect("the slider moves the boundary", clip() !== before);

  const shade = (row) => getComputedStyle(row).backgroundColor;
  const guilty = document.querySelector(document.querySelector("#lines a").hash);
  expect("the guilty line", guilty.textContent.includes("half seconds = time;"));
  expect("its shade", shade(guilty) !== shade(document.querySelector("#line-0-1")));
}

addEventListener("load", () => {
  try {
    check();
    document.title = "passed";
  } catch (error) {
    document.title = `expected ${error.message}`;
  }
});

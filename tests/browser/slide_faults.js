// Go to a slide, unfold it, and list what could not be read from the back of a room.
async (number) => {
  Reveal.slide(number, 0, 99);
  const slide = Reveal.getCurrentSlide().querySelector(".sheet");
  const images = [...slide.querySelectorAll("img")];
  await Promise.all(images.map((image) => image.decode()));
  await document.fonts.ready;
  const faults = [];
  const shown = [...slide.querySelectorAll("h1, h2, p, li, table, pre code, img, mjx-math, select")];
  for (const each of shown.filter((each) => each.checkVisibility())) {
    const box = each.getBoundingClientRect();
    if (box.left < 20 || box.right > 1260 || box.top < 0 || box.bottom > 705)
      faults.push(`overflows: ${each.tagName} ${each.textContent.slice(0, 40)}`);
  }
  for (const image of images) {
    // Figures are drawn at 150 dpi, so at this scale their smallest type, 9.5 pt, is 15 pixels.
    const scale = Math.min(image.clientWidth / image.naturalWidth, image.clientHeight / image.naturalHeight);
    if (scale < 0.75) faults.push(`the picture is at ${Math.round(100 * scale)}% of its size, and needs 75%`);
  }
  if (slide.querySelector("mjx-merror, mjx-mtext[style*=red], .math:not(:has(mjx-container))"))
    faults.push("a formula is not set");
  return faults.slice(0, 3);
};

// Compares each line of each text outside the charts, which Plotly lays out itself.
() => {
  const lines = [];
  const walker = document.createTreeWalker(document.querySelector('.page'), NodeFilter.SHOW_TEXT);
  const floats = getComputedStyle(document.querySelector('.sidebar')).bottom === '0px';
  while (walker.nextNode()) {
    const node = walker.currentNode, parent = node.parentElement;
    if (!node.data.trim() || !parent.checkVisibility() || parent.closest('svg, option, mjx-container, #notices, .skip, .tip, .over-map')) continue;
    const range = document.createRange();
    range.selectNodeContents(node);
    const layer = floats && parent.closest('.sidebar'), frame = parent.closest('.card, .sidebar, .page');
    const scrolls = parent.closest('.scroller, pre');
    for (const box of range.getClientRects()) lines.push({ text: node.data, box, layer, frame, scrolls });
  }
  const faults = lines
    .filter(({ box, frame, scrolls }) => !scrolls && box.right > frame.getBoundingClientRect().right + 1)
    .map(({ text }) => `outside its frame: ${text}`);
  lines.forEach((one, index) => lines.slice(index + 1).forEach((other) => {
    const [a, b] = [one.box, other.box];
    const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
    const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
    const isClipped = one.scrolls !== other.scrolls && one.frame !== other.frame;
    if (one.layer === other.layer && !isClipped && across > 1 && down > Math.min(a.height, b.height) / 3) {
      faults.push(`overlap: ${one.text} | ${other.text}`);
    }
  }));
  return faults;
}

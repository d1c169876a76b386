// Runs in a page that holds each report in a frame, and leaves what it measured in #measured.
function measure(frame) {
  const page = frame.contentDocument, all = (selector, root = page) => [...root.querySelectorAll(selector)];
  all("details").forEach(details => details.open = true);
  const box = element => element.getBoundingClientRect(), width = page.documentElement.clientWidth;
  const shared = (a, b, low, high) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]);
  const name = element => `${element.tagName} ${element.textContent.slice(0, 30)}`;
  const found = {overlapping: [], clipped: [], labels: 0, smallest: Infinity};
  for (const svg of all("figure svg")) {
    const items = all("text, .mark, .cutoff path", svg), boxes = items.map(box), edge = box(svg);
    boxes.forEach((a, i) => {
      if (a.left < edge.left - 1 || a.right > edge.right + 1 || a.top < edge.top - 1 || a.bottom > edge.bottom + 1)
        found.clipped.push(name(items[i]));
      boxes.slice(0, i).forEach((b, j) => {
        if (shared(a, b, "left", "right") > 0.5 && shared(a, b, "top", "bottom") >= 0)
          found.overlapping.push([name(items[i]), name(items[j])]);
      });
    });
    found.labels += all("text", svg).length;
    found.smallest = Math.min(found.smallest, 12 * edge.width / svg.viewBox.baseVal.width);
  }
  return {
    ...found,
    overflow: page.documentElement.scrollWidth - width,
    outside: all("body *").filter(e => !e.closest(".scroll > *") && box(e).right > width + 1).map(name),
    active: all("script, img, iframe, object, link").map(name),
    ran: Boolean(window.ran),
    text: page.body.innerText,
  };
}

addEventListener("load", () => {
  const frames = [...document.querySelectorAll("iframe")];
  const measured = Object.fromEntries(frames.map(frame => [frame.name, measure(frame)]));
  document.getElementById("measured").textContent = JSON.stringify(measured);
});

// A report holds all its frames.

const drawing = JSON.parse(byId("data").textContent);
const page = new Page((index) => page.draw(drawing.entries[index], unpack(drawing, drawing.frames[index])));
page.network.fit(drawing.frames);
page.load(drawing.entries, drawing.groups, drawing.entries.length - 1);

// Opens reports and live pages. A test fails if its page logs an error or asks any other address.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const repository = fileURLToPath(new URL("../..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "xolap-browser-"));
let browser;

before(async () => {
  browser = await chromium.launch({
    executablePath: process.env.CHROMIUM,
    args: ["--disable-gpu", "--disable-quic", "--disable-sync"],
  });
});
after(async () => {
  await browser?.close();
  rmSync(scratch, { recursive: true });
});

export const inScratch = (name) => join(scratch, name);

export function write(name, text) {
  writeFileSync(inScratch(name), text);
  return inScratch(name);
}

export function xolap(...args) {
  execFileSync(process.env.XOLAP, args, { cwd: repository, stdio: "pipe" });
}

async function visit(address, options, use) {
  const page = await browser.newPage(options);
  const problems = [];
  const home = address.startsWith("file:") ? address : new URL("/", address).href;
  page.on(
    "console",
    (message) => ["error", "warning"].includes(message.type()) && problems.push(message.text()),
  );
  page.on("pageerror", (error) => problems.push(error.message));
  page.on(
    "request",
    (request) => request.url().startsWith(home) || problems.push(`asked for ${request.url()}`),
  );
  try {
    await page.goto(address);
    await page.locator("#result tbody tr").first().waitFor();
    await use(page);
  } finally {
    await page.close();
    assert.deepEqual(problems, []);
  }
}

export async function withReport(args, use, options = {}) {
  xolap("report", ...args, "-o", inScratch("report.html"));
  await visit(pathToFileURL(inScratch("report.html")).href, { offline: true, ...options }, use);
}

export async function withServer(args, use, options = {}) {
  const server = spawn(process.env.XOLAP, ["serve", ...args], {
    cwd: repository,
    stdio: ["ignore", "pipe", "ignore"],
  });
  try {
    const ended = once(server, "exit").then(() => ["the server has ended"]);
    const [address] = await Promise.race([once(server.stdout, "data"), ended]);
    await visit(String(address).trim(), options, use);
  } finally {
    server.kill();
  }
}

/** The name and the values of each row of the result that is seen. */
export function rows(page) {
  return page
    .locator("#result tbody tr")
    .evaluateAll((all) =>
      all.map((row) =>
        [...row.querySelectorAll(".name, .link, td")].map((cell) => cell.textContent).join(" "),
      ),
    );
}

/** No two boxes overlap, no label leaves its box, and the page itself does not scroll sideways. */
export async function assertLegible(page) {
  const faults = await page.evaluate(() => {
    const found = [];
    const frame = (element) => element.getBoundingClientRect();
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    for (const drawing of document.querySelectorAll(".canvas, .xo-pattern")) {
      const boxes = [...drawing.querySelectorAll(".placed, .xo-node")].map((box) => [
        box.textContent,
        frame(box),
      ]);
      boxes.forEach(([text, box], at) =>
        found.push(
          ...boxes
            .slice(at + 1)
            .filter(([, other]) => meet(box, other))
            .map(([other]) => `${text} meets ${other}`),
        ),
      );
    }
    for (const label of document.querySelectorAll(".xo-node text")) {
      if (frame(label).width > frame(label.parentElement.querySelector("rect")).width)
        found.push(`${label.textContent} leaves its box`);
    }
    if (document.documentElement.scrollWidth > innerWidth) found.push("the page scrolls sideways");
    return found;
  });
  assert.deepEqual(faults, []);
}

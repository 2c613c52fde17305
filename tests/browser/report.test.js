import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { assertLegible, inScratch, rows, withReport, withServer, write, xolap } from "./harness.js";

const BOOKS = ["plans/books.toml"];

test("the result folds and unfolds by keyboard", () =>
  withReport(BOOKS, async (page) => {
    assert.ok((await rows(page)).includes("Databases 97.00 2"));
    await page.getByRole("button", { name: "Rows under Software" }).focus();
    await page.keyboard.press("Enter");
    assert.ok(!(await rows(page)).includes("Databases 97.00 2"));
    await page.keyboard.press("Space");
    assert.ok((await rows(page)).includes("Databases 97.00 2"));
  }));

test("the stepper shows a rule, its reason and its change at each step", () =>
  withReport(BOOKS, async (page) => {
    const section = page.locator("#derivation");
    const options = await section.locator("option").allTextContents();
    assert.ok(options.length > 5);
    await section.getByRole("button", { name: "Next" }).focus();
    for (const option of options) {
      assert.ok(option.endsWith(`: ${await section.locator("h3 code").textContent()}`), option);
      assert.match(await section.locator("[aria-live] p").textContent(), /\w.*\.$/);
      assert.ok(await section.locator(".xo-added, .xo-removed").count(), `${option} marks no change`);
      await assertLegible(page);
      await page.keyboard.press("Enter");
    }
    assert.match(await section.textContent(), /now has 2 operators, 1 pattern/);
    await section.getByRole("button", { name: "Back" }).click();
    assert.equal(await section.getByLabel("Step", { exact: true }).inputValue(), options.at(-2));
  }));

test("the comparison has bars, and names the facts that classic TAX loses", () =>
  withReport(BOOKS, async (page) => {
    const section = page.locator("#comparison");
    assert.deepEqual(await section.locator(".badge").allTextContents(), [
      "wrong",
      "reference",
      "right",
      "right",
    ]);
    const widths = await section
      .locator(".plans td:nth-child(4) .bar")
      .evaluateAll((bars) => bars.map((bar) => bar.offsetWidth));
    assert.ok(widths[1] > 3 * widths[2], `${widths}`);
    assert.match(await section.locator(".facts").first().textContent(), /books\.xml:14 <book> PHP 5/);
  }));

test("the e-graph highlights the chosen plan among its equals", () =>
  withReport(BOOKS, async (page) => {
    const section = page.locator("#e-graph");
    assert.deepEqual(await section.locator("button.chosen").allTextContents(), ["table", "stream"]);
    await section.locator(".eclass:has(.chosen)").getByRole("button", { name: "union" }).first().waitFor();
    await section.getByRole("button", { name: "stream" }).first().focus();
    assert.match(await section.locator(".detail").textContent(), /^stream \(rollup .*\$fact/);
    await section.getByLabel("Which classes").selectOption("Patterns");
    assert.ok(await section.locator(".pattern .chosen").count());
    await assertLegible(page);
  }));

test("the hierarchy marks several parents and skipped levels", () =>
  withReport(BOOKS, async (page) => {
    const canvas = page.locator("#hierarchy .canvas");
    assert.deepEqual(await canvas.locator(".member.several .name").allTextContents(), [
      "Information systems",
      "SQL",
    ]);
    assert.equal(await canvas.locator("path.skip").count(), 2);
  }));

test("a large hierarchy says how much is shown, and any member can be found", async () => {
  xolap(
    "generate",
    "--facts",
    "6000",
    "--fan-out",
    "12",
    "-o",
    inScratch("large.xml"),
    "--query",
    inScratch("large.toml"),
  );
  await withReport([inScratch("large.toml"), "--no-compare"], async (page) => {
    const section = page.locator("#hierarchy");
    const shown = async () =>
      Number(/^(\d+) of 1,8\d\d members shown$/.exec(await section.getByRole("status").textContent())[1]);
    const atFirst = await shown();
    assert.equal(await section.locator(".canvas .member").count(), atFirst);
    await section.getByRole("button", { name: /members under c2$/ }).click();
    assert.ok((await shown()) >= atFirst + 15);
    await section.getByLabel("Find a member").fill("c7.3.11");
    await section.getByText("c7.3.11", { exact: true }).waitFor();
    await section.getByLabel("Find a member").fill("");
    await section.getByLabel("Which members").selectOption({ index: 1 });
    await section.getByRole("button", { name: /^\d+ more$/ }).click();
    await assertLegible(page);
    await page.getByRole("button", { name: "Expand all" }).click();
    assert.match(await page.locator("#result p.tools").textContent(), /^500 of 1,8\d\d rowsShow more/);
  });
});

test("every example is legible, wide in light and narrow in dark", async () => {
  const examples = readdirSync(new URL("../../plans", import.meta.url)).filter((name) =>
    /\.(toml|plan)$/.test(name),
  );
  assert.ok(examples.length > 10);
  for (const [at, name] of examples.entries()) {
    const options = at % 2 ? { viewport: { width: 360, height: 700 }, colorScheme: "dark" } : {};
    await withReport([`plans/${name}`], assertLegible, options).catch((error) =>
      assert.fail(`${name}: ${error.message}`),
    );
  }
});

test("markup in a member, a query or a file name stays text on both pages", async () => {
  const name = "</script><img src=x>";
  const key = name.replaceAll("<", "&lt;");
  const data = write(
    "<img src=x>.xml",
    `<r><f><a k="${key}"><b k="${key}"/></a></f><f><b k="${key}"/></f></r>`,
  );
  const query = write(
    "<i>.toml",
    `facts = '/r/f[. != "${name}"]'\ndimensions.d = { members = '*', key = '@k', nested = 'up' }\nrollup.by = 'd'`,
  );
  for (const open of [withReport, withServer]) {
    await open([query, data], async (page) => {
      await page.locator("#comparison .wrong-rows").getByText(name).waitFor();
      assert.deepEqual(await rows(page), [`${name} 2`, `${name} 1`, "(all) 2"]);
      assert.equal(await page.locator("#hierarchy").getByText(name, { exact: true }).count(), 2);
      assert.equal(await page.locator("img").count(), 0);
      assert.match(await page.title(), /<i>\.toml/);
    });
  }
});

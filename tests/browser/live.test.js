import assert from "node:assert/strict";
import { test } from "node:test";
import { assertLegible, rows, withServer } from "./harness.js";

const BOOKS = ["plans/books.toml"];
const status = (page, text) => page.locator("header .status", { hasText: text }).waitFor();

test("a rule that is switched off changes the plan and not the answer", () =>
  withServer(BOOKS, async (page) => {
    await status(page, "on stream");
    const answer = await rows(page);
    await page.getByRole("checkbox", { name: /^stream-rollup/ }).press("Space");
    await status(page, "on tree");
    assert.deepEqual(await rows(page), answer);
    assert.ok(!(await page.locator("#derivation option").allTextContents()).join().includes("stream-rollup"));
    const idle = page.getByRole("checkbox", { name: "merge-chains" });
    assert.equal(await idle.count(), 0);
    await page.getByLabel("Show all").check();
    assert.ok(await idle.isChecked());
    await page.locator("#comparison .plans").getByText("changed rules").waitFor();
    await page.locator("#derivation").getByRole("button", { name: "Next" }).click();
    assert.match(await page.getByLabel("Step", { exact: true }).inputValue(), /^2 of/);
  }));

test("a click on a member drills down, and the trail leads back", () =>
  withServer(BOOKS, async (page) => {
    const whole = await rows(page);
    await page.locator("#result").getByRole("button", { name: "Software", exact: true }).click();
    await status(page, "by category/Software");
    assert.deepEqual(await rows(page), [
      "Databases 97.00 2",
      "Query languages 42.00 1",
      "SQL 27.50 1",
      "(all) 181.25 6",
    ]);
    await page.locator("#hierarchy").getByRole("button", { name: "Strategy", exact: true }).press("Enter");
    await status(page, "by category/Strategy");
    await page.keyboard.press("Enter");
    await status(page, "by category ·");
    assert.deepEqual(await rows(page), whole);
  }));

test("the overlap mode changes the totals", () =>
  withServer(BOOKS, async (page) => {
    await page.getByLabel("Overlap").selectOption("split");
    await status(page, "overlap split");
    assert.ok((await rows(page)).includes("Software 97.00 2.5"), `${await rows(page)}`);
    await page.getByLabel("Overlap").selectOption("error");
    await page.getByRole("alert").getByText("books.xml:5:3").waitFor();
  }));

test("an error shows at its place, and goes when it is mended", () =>
  withServer(BOOKS, async (page) => {
    const editor = page.getByRole("textbox", { name: "Query" });
    const text = await editor.inputValue();
    await editor.fill(text.replace("nested", "nestde"));
    await page.getByRole("alert").getByText("did you mean `nested`?").waitFor();
    assert.equal(await page.locator(".editor mark").textContent(), "nestde");
    await page.getByRole("button", { name: "Line 12, column 1" }).click();
    assert.equal(await editor.evaluate((area) => area.selectionStart), text.indexOf("nested"));

    await editor.fill(text.replace('by = ["category"]', 'by = ["year"]'));
    await status(page, "by year");
    assert.deepEqual(await rows(page), ["2008 73.25 2", "2009 108.00 4", "(all) 181.25 6"]);
    assert.equal(await page.locator(".editor mark").count(), 0);
  }));

test("a run that never ends gives way to the next edit", () =>
  withServer([...BOOKS, "--timeout", "3600"], async (page) => {
    const editor = page.getByRole("textbox", { name: "Query" });
    const text = await editor.inputValue();
    const endless = [1, 2, 3, 4, 5, 6, 7, 8].reduce(
      (inner) => `count((. | //node())[${inner} + position() > 0])`,
      "1",
    );
    // There are more of these than the server has threads.
    for (let round = 0; round < 18; round++) {
      const sent = page.waitForRequest((request) => request.postData()?.includes(`> ${round}]`));
      await editor.fill(text.replace("/sales/book", `/sales/book[${endless} > ${round}]`));
      await sent;
    }
    await editor.fill(text.replace('by = ["category"]', 'by = ["year"]'));
    await status(page, "by year");
  }));

test("the live page fits a narrow screen", () =>
  withServer(BOOKS, assertLegible, { viewport: { width: 360, height: 700 } }));

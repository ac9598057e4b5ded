// `cargo book --watch`, serving SERVED_SITE from the copy of the book in CHECKOUT.
import assert from 'node:assert/strict';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { open, SERVED_SITE } from './harness.mjs';

const file = path => join(process.env.CHECKOUT, 'book', path);

test('an open page follows its chapter, and so does the search', async () => {
  const page = await open(`${SERVED_SITE}reading.html`);
  appendFileSync(file('en/reading.md'), '\nA quokka reads.\n');
  await page.waitForSelector('main p:has-text("A quokka reads.")');
  await page.waitForSelector('.player .current');
  await page.keyboard.press('s');
  await page.keyboard.type('quokka');
  await page.waitForSelector('#mdbook-searchresults a:has-text("Reading")');
});

test('an error shows over the last good page, as text, until it is mended', async () => {
  const page = await open(`${SERVED_SITE}accepting.html`);
  const good = readFileSync(file('en/accepting.md'), 'utf8');
  for (const [mistake, message] of [
    ['{{#code <b>nothing</b>}}', /accepting\.md:\d+: there is no item <b>nothing<\/b>/],
    ['[gone](gone.md)', /accepting\.html links to gone\.html/],
  ]) {
    writeFileSync(file('en/accepting.md'), `${good}\n${mistake}\n`);
    assert.match(await page.text('#watch-error'), message);
    assert.equal(await page.text('main h1'), 'Accepting');
    writeFileSync(file('en/accepting.md'), good);
    await page.waitForSelector('#watch-error', { state: 'detached' });
  }
});

test('an open page follows the theme, the scenarios and the table of contents', async () => {
  const page = await open(`${SERVED_SITE}playground.html?quit`);
  appendFileSync(file('theme/aewalk.css'), 'main h1 { font-style: italic; }\n');
  await page.waitForFunction(() => [...document.querySelectorAll('main h1')].some(it => getComputedStyle(it).fontStyle === 'italic'));

  appendFileSync(file('scenarios/quit.scenario'), 'note A wombat was here.\n');
  await page.waitForSelector('.player .trace .row:has-text("A wombat was here.")');

  writeFileSync(file('en/new.md'), '# Numbats\n');
  appendFileSync(file('en/SUMMARY.md'), '- [Numbats](new.md)\n');
  await page.waitForSelector('.sidebar a:has-text("Numbats")');
});

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';

// The headless build does the same work at half the cost. Chrome stands before
// `chromium-browser`, which on Ubuntu only offers to install a snap.
const NAMES = ['chromium-headless-shell', 'chromium', 'google-chrome', 'chromium-browser'];
const OFFLINE = ['--disable-gpu', '--disable-quic', '--disable-background-networking'];

const folders = (process.env.PATH ?? '').split(delimiter);
const executablePath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(
  (file) => existsSync(file),
);

export function launch(): Promise<Browser> {
  return chromium.launch({ executablePath, args: OFFLINE });
}

/** `describe` where there is a browser. Elsewhere the suite is named and skipped, or fails in CI. */
export function describeWithChromium(name: string, suite: () => void): void {
  if (executablePath) return describe(name, suite);

  const advice = `"${name}" needs Chromium on PATH. Install it, for example with \`apt-get install chromium\`.`;
  if (process.env.CI === 'true') {
    test(name, () => Promise.reject(new Error(advice)));
  } else {
    process.stderr.write(`SKIPPED ${advice}\n`);
    describe.skip(name, suite);
  }
}

/** One tab, with all that it asked for and all that went wrong in it. */
export class Tab {
  readonly urls: string[] = [];
  readonly faults: string[] = [];

  private constructor(readonly page: Page) {
    page.setDefaultTimeout(60_000);
    page.on('request', (request) => this.urls.push(request.url()));
    page.on('framenavigated', (frame) => this.urls.push(frame.url()));
    page.on('pageerror', (error) => this.faults.push(error.message));
  }

  static async open(browser: Browser, options: BrowserContextOptions = {}): Promise<Tab> {
    const tab = new Tab(await browser.newPage(options));
    await tab.page.exposeFunction('violated', (rule: string) => tab.faults.push(`CSP: ${rule}`));
    await tab.page.addInitScript(
      "addEventListener('securitypolicyviolation', (event) => violated(event.effectiveDirective))",
    );
    return tab;
  }

  async signIn(key: string): Promise<void> {
    await this.page.getByLabel('API key').fill(key);
    await this.page.keyboard.press('Enter');
  }

  card(name: string) {
    return this.page.getByRole('region', { name, exact: true });
  }

  button(name: string) {
    return this.page.getByRole('button', { name, exact: true });
  }

  confirm(name: string): Promise<void> {
    return this.page.getByRole('dialog').getByRole('button', { name, exact: true }).click();
  }

  /** What axe finds on the page, each as its rule and the first element that breaks it. */
  async accessibilityFaults(): Promise<string[]> {
    if (!(await this.page.evaluate('"axe" in window'))) await this.page.evaluate(axe.source);
    const { violations } = await this.page.evaluate<axe.AxeResults>('axe.run()');
    return violations.map(({ id, nodes }) => `${id}: ${nodes[0]?.html.slice(0, 120)}`);
  }

  /** Waits for text to show. */
  sees(text: string | RegExp): Promise<void> {
    return this.page.getByText(text).first().waitFor();
  }
}

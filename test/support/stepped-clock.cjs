// Loaded into a hub: its wall clock is off by the milliseconds in the file `CLOCK_OFFSET_FILE`.
const { readFileSync } = require('node:fs');

const RealDate = Date;
const now = () => RealDate.now() + Number(readFileSync(process.env.CLOCK_OFFSET_FILE, 'utf8'));

// A process that starts on a wrong clock takes this from it too.
Object.defineProperty(performance, 'timeOrigin', { value: now() - performance.now() });

globalThis.Date = class extends RealDate {
  static now = now;
  static [Symbol.hasInstance] = (value) => value instanceof RealDate;

  constructor(...given) {
    super(...(given.length > 0 ? given : [now()]));
  }
};

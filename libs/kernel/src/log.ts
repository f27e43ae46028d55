import pino from 'pino';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

const output = pino.destination({ dest: 1, sync: true, maxLength: 1 << 20 });
// A full disk or a closed pipe costs log lines; it must not stop the hub.
output.on('error', () => undefined);

/** One JSON object a line on standard output. Silent until the hub sets its level. */
export const log = pino(
  {
    level: 'silent',
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  },
  output,
);

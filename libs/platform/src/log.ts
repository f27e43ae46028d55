import pino from 'pino';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

const output = pino.destination({ dest: 1, sync: true, maxLength: 1 << 20 });
// A full disk or a closed pipe costs log lines; it must not stop the hub.
output.on('error', () => undefined);

let unwritten = '';

function flush(): void {
  if (unwritten !== '') output.write(unwritten);
  unwritten = '';
}
process.on('exit', flush);

/** The lines of one turn of the event loop share a system call. */
function write(line: string): void {
  if (unwritten === '') setImmediate(flush);
  unwritten += line;
}

/**
 * One JSON object a line on standard output. Silent until the hub sets its level.
 * @internal Left out of the package's types, since pino's don't compile in every project.
 */
export const log = pino(
  {
    level: 'silent',
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  },
  { write },
);

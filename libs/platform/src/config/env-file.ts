import type { Warn } from '../text-files';

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)\s*=/;
const ONLY_COMMENT = /^\s*(#|$)/;

/** Reads `NAME=value` lines. A quoted value may span lines, and `\n` in double quotes is one. */
export function variablesIn(text: string, warn: Warn): Record<string, string> {
  const variables = new Map<string, string>();
  const lines = text.split('\n');
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] as string;
    if (ONLY_COMMENT.test(line)) continue;
    const doubt: Warn = (message) => warn(`line ${at + 1} ${message}`);
    const [start, name] = ASSIGNMENT.exec(line) ?? [];
    if (!start || !name) {
      doubt('is not NAME=value, and is left out');
      continue;
    }
    const written = line.slice(start.length);
    const quoted = quotedValue(written.trimStart(), lines, at);
    const value = quoted?.value ?? bareValue(written, doubt);
    if (/\$\{\w/.test(value) && !written.trimStart().startsWith("'"))
      doubt('holds ${…}, which is not filled in here. If that text is meant, use single quotes.');
    variables.set(name, value);
    at = quoted?.lastLine ?? at;
  }
  return Object.fromEntries(variables);
}

function quotedValue(
  written: string,
  lines: string[],
  firstLine: number,
): { value: string; lastLine: number } | undefined {
  const [mark] = /^["'`]/.exec(written) ?? [];
  if (!mark) return undefined;
  const parts: string[] = [];
  for (let at = firstLine; at < lines.length; at++) {
    const line = at === firstLine ? written.slice(1) : (lines[at] as string);
    const end = line.indexOf(mark);
    parts.push(end === -1 ? line : line.slice(0, end));
    if (end === -1) continue;
    // Otherwise this mark opens another value, or stands inside one.
    if (!ONLY_COMMENT.test(line.slice(end + 1))) return undefined;
    const value = parts.join('\n');
    return { value: mark === '"' ? value.replaceAll('\\n', '\n') : value, lastLine: at };
  }
  return undefined;
}

/** As in a shell, `#` starts a comment only after a space. */
function bareValue(written: string, doubt: Warn): string {
  const value = (written.split(/\s#/, 1)[0] as string).trim();
  if (/^["'`‘“]/.test(value))
    doubt('has quotes that do not enclose its value, so they are read as part of it');
  else if (value.includes('#'))
    doubt('has a # that is read as part of the value, not as a comment. Put the value in quotes.');
  return value;
}

import { PayloadError } from './payload-error';

/** No JSON text has this shape, so the content type, which senders get wrong, isn't needed. */
const FORM = /^[\w%.+*~-][\w%.+*~[\]-]*=\S*\s*$/;
const NESTED = /^([^[\]]+)((?:\[[^[\]]*\])+)$/;
const MAX_DEPTH = 32;

type Branch = Map<string, Branch | string[]>;

/** The JSON text of a URL-encoded form, or `undefined` if `text` is no form. */
export function formAsJson(text: string): string | undefined {
  if (!FORM.test(text)) return undefined;
  const top: Branch = new Map();
  for (const [name, value] of new URLSearchParams(text.trimEnd())) add(top, keysOf(name), value);
  return JSON.stringify(valueOf(top));
}

/** `items[0][sku]` names a member of a member, and `tags[]` the next item. */
function keysOf(name: string): string[] {
  const [, first, rest] = NESTED.exec(name) ?? [];
  const keys = first && rest ? [first, ...rest.slice(1, -1).split('][')] : [name];
  if (keys.length > MAX_DEPTH)
    throw new PayloadError(`The form is nested over ${MAX_DEPTH} levels deep`);
  return keys;
}

function add(branch: Branch, [written, ...rest]: string[], value: string): void {
  const key = written || String(branch.size);
  const member = branch.get(key) ?? (rest.length > 0 ? (new Map() as Branch) : []);
  branch.set(key, member);
  if (Array.isArray(member) !== (rest.length === 0))
    throw new PayloadError('The form has a field both as a value and as a group');
  if (Array.isArray(member)) member.push(value);
  else add(member, rest, value);
}

/** A repeated field is a list, and so is a group whose keys count from 0. */
function valueOf(node: Branch | string[]): unknown {
  if (Array.isArray(node)) return node.length === 1 ? node[0] : node;
  const members = [...node].map(([key, member]): [string, unknown] => [key, valueOf(member)]);
  const isList = members.every(([key], at) => key === String(at));
  return isList ? members.map(([, member]) => member) : Object.fromEntries(members);
}

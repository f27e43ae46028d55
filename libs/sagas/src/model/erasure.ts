// What a flow keeps once its subject has been erased: ids, amounts, times and the hub's own words.
import type { Flow, TaskState } from './flow';
import { ERASED, withoutTexts } from './personal-text';
import type { ErasureRules } from './saga';

const FAILED_CALL = /^(\w+ was refused|\w+ failed|The outcome of \w+ is unknown): /;

/** For a saga whose memory and words are not ours. */
export const pluginErasure = {
  memory: withoutTexts,
  input: withoutTexts,
  reason: withoutTexts,
  error: (error) => (FAILED_CALL.test(error) ? withoutQuotes(error) : ERASED),
} satisfies ErasureRules;

/** In our own errors, outside text is always in brackets or quotation marks. */
export function withoutQuotes(error: string): string {
  return error.replace(/[("].*/s, ERASED);
}

/** The `reason` rule of a saga that puts outside text after these words of its own and a colon. */
export function quotingAfter(words: string): (reason: string) => string {
  return (reason) => {
    const at = reason.indexOf(`${words}: `);
    return at === -1 ? reason : reason.slice(0, at + words.length);
  };
}

export function erasedFlow(flow: Flow, rules: ErasureRules = {}, texts: string[] = []): Flow {
  const ownWords = (reason: string): string => rules.reason?.(reason, texts) ?? reason;
  const erasedTask = (task: TaskState): TaskState => ({
    ...task,
    input: rules.input ? rules.input(task.input, texts) : task.input,
    reason: ownWords(task.reason),
    lastError:
      task.lastError && (rules.error ? rules.error(task.lastError) : withoutQuotes(task.lastError)),
    // A method, and a URL that may name the person.
    rehearsal: task.rehearsal?.replace(/ .*/s, ` ${ERASED}`),
  });
  const task = flow.task && erasedTask(flow.task);
  // The flow's reason repeats these two.
  const reason = (['lastError', 'rehearsal'] as const).reduce((text, name) => {
    const [before, after] = [flow.task?.[name], task?.[name]];
    return before && after ? text.split(before).join(after) : text;
  }, flow.reason);
  return {
    ...flow,
    // An operator's ending is in the runner's words.
    reason: flow.isClosed ? reason : ownWords(reason),
    memory: rules.memory ? rules.memory(flow.memory, texts) : flow.memory,
    task,
    setAside: flow.setAside.map(erasedTask),
  };
}

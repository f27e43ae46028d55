import {
  ApiSettings,
  extended,
  isInstant,
  lookup,
  messageOf,
  quote,
  section,
  shortDigest,
} from '#platform';
import { checkedReport } from '#providers';
import {
  about,
  type AnyContext,
  attention,
  ERASED,
  FLOW_STATES,
  NeedsPerson,
  type Plan,
  pluginErasure,
  type Saga,
  type Task,
  type Tasks,
  wait,
  WritingFlowSettings,
} from '#sagas';
import { aggregateEvent } from '../definitions/aggregate-event';
import type { SagaContext, SagaDefinition, SagaTask } from '../definitions/saga-definition';
import { asJson, guarded } from './guard';

/** A plug-in's saga in the runner's terms. */
export interface RunnableSaga {
  saga: Saga<Memory>;
  tasks: Tasks;
  Settings: new () => object;
}

/** Stored data. */
export interface Memory {
  own: unknown;
  /** A digest of each of the newest tasks that have succeeded, with its input. */
  succeeded: string[];
}

const TASKS_REMEMBERED = 50;
const IN_DOUBT = 'A request may have taken effect. Retry only if it has not';

export function runnableSaga(definition: SagaDefinition): RunnableSaga {
  const { name, follows, settings, api, tasks = {} } = definition;
  const call = <Result>(member: string, work: () => Result): Result =>
    guarded(`${member} of the saga ${name}`, () => asJson(work()));

  const saga: Saga<Memory> = {
    name,
    listensTo: { aggregates: [definition.about] },
    follows: follows?.map(({ kind }) => kind),
    subject: about(definition.about),
    irreversible: Object.keys(tasks),
    erasure: {
      ...pluginErasure,
      memory: (memory, texts) => ({ ...memory, own: pluginErasure.memory(memory.own, texts) }),
      error: (error) => (error === IN_DOUBT ? error : pluginErasure.error(error)),
    },
    initial: { own: asJson(definition.initial), succeeded: [] },

    route(event) {
      if (!('facts' in event)) return undefined;
      const starts = call(
        'starts',
        () => definition.starts(aggregateEvent(event.type, event)) ?? false,
      );
      // An edit of an old order may pass the same test as the event that first did.
      return { key: event.externalId, starts, restates: true };
    },

    onEvent(memory, event, context) {
      if (!definition.onEvent || !('facts' in event) || !context.view) return memory;
      const own = call('onEvent', () =>
        definition.onEvent?.(asJson(memory.own), aggregateEvent(event.type, event), seen(context)),
      );
      return { ...memory, own };
    },

    onResult(memory, done, context) {
      const succeeded = [...memory.succeeded, taskDigest(done.task, done.input)];
      const own =
        definition.onResult && context.view
          ? call('onResult', () => definition.onResult?.(asJson(memory.own), done, seen(context)))
          : memory.own;
      return { own, succeeded: succeeded.slice(-TASKS_REMEMBERED) };
    },

    plan(memory, context) {
      if (!context.view) return wait('Nothing is known of its subject');
      try {
        return call('plan', () => {
          const given = definition.plan(asJson(memory.own), seen(context));
          const plan = checkedPlan(asJson(given), memory, tasks);
          return given.task && needsErased(given.task.input, context)
            ? attention(`The task ${given.task.name} needs a detail that is erased`)
            : plan;
        });
      } catch (error) {
        return attention(messageOf(error));
      }
    },
  };
  return {
    saga,
    tasks: Object.fromEntries(Object.entries(tasks).map(([key, task]) => [key, atMostOnce(task)])),
    Settings: extended(WritingFlowSettings, {
      ...settings,
      ...(api && { api: section(extended(ApiSettings, api)) }),
    }),
  };
}

/** Only what `SagaContext` promises, so that the rest of the runner's may change. */
function seen(context: AnyContext): SagaContext<never> {
  const { key, settings, startedAt, now, hasPassed } = context;
  const views = structuredClone({ view: context.view, linked: context.linked });
  return { key, settings, startedAt, now, hasPassed, ...views } as SagaContext<never>;
}

/** Any gap in the input counts, unless the task was begun with it: nothing tells what it stands for. */
function needsErased(input: unknown, { view, linked, taskInHand }: AnyContext): boolean {
  if (!view?.erasedAt && !linked.some((each) => each.view.erasedAt)) return false;
  if (namesErased(input)) return true;
  if (input === null || JSON.stringify(input) === JSON.stringify(taskInHand?.input)) return false;
  return hasGap(input);
}

function namesErased(input: unknown): boolean {
  return JSON.stringify(input ?? null).includes(ERASED);
}

function hasGap(value: unknown): boolean {
  if (typeof value === 'string') return /\b(null|undefined)\b/.test(value);
  if (value === null || value === undefined) return true;
  return typeof value === 'object' && Object.values(value).some(hasGap);
}

function taskDigest(task: string, input: unknown): string {
  return shortDigest([task, input]);
}

function checkedPlan(
  plan: Plan | null,
  { succeeded }: Memory,
  tasks: Record<string, unknown>,
): Plan {
  if (!plan || !FLOW_STATES.includes(plan.state) || typeof plan.reason !== 'string')
    throw new Error('It must return what wait, run, done, cancelled or attention gives');
  const { state, reason, until, task } = plan;
  if (until !== undefined && !isInstant(until))
    throw new Error('A wait must end at a time in the form 2026-03-01T09:30:00.000Z');
  if (task && !lookup(tasks, task.name))
    throw new Error(`There is no task named ${quote(String(task.name))}`);
  // A saga that forgets to note a result would otherwise call without end.
  if (task && succeeded.includes(taskDigest(task.name, task.input)))
    throw new Error(`The task ${task.name} has succeeded already with this input`);
  return { state, reason, until, task };
}

/** The runner leaves it to a task to read before it writes again. A plug-in's can't forget to. */
function atMostOnce(task: SagaTask<never>): Task {
  return {
    async perform(all, input) {
      const { key, source, http, inDoubt } = all;
      const settings = all.settings as never;
      const report: typeof all.report = (made) => all.report(checkedReport(made));
      const tools = { key, source, settings, http, report };
      // A look-up by an erased detail would find nothing, whatever has been done.
      if (inDoubt && (!task.lookUp || namesErased(input))) throw new NeedsPerson(IN_DOUBT);
      const found = await task.lookUp?.(tools, asJson(input));
      return asJson(found ?? (await task.perform(tools, asJson(input))) ?? null);
    },
  };
}

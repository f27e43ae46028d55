import { useEffect, useState } from 'preact/hooks';
import { type Failure, failureOf, get, news } from './api';

const REFRESH_MS = 5000;
/** Lists follow the log, so an action's effect shows a moment after its answer. */
const AFTER_ACTION_MS = 500;

/** With both, `data` is the last good answer. With neither, it is on its way. */
export interface Loading<Data> {
  data?: Data;
  failure?: Failure;
}

/** Loads what `name` stands for, and again while the tab is in view and after each action. */
export function useLoad<Data>(
  name: string,
  load: () => Promise<Data>,
  everyMs: number | null = REFRESH_MS,
): Loading<Data> {
  const [state, setState] = useState<Loading<Data> & { name?: string }>({});
  useEffect(() => {
    let timer: number | undefined;
    let turn = 0;
    const refresh = async (nextMs = everyMs): Promise<void> => {
      clearTimeout(timer);
      const own = ++turn;
      const outcome: Loading<Data> = await load().then(
        (data) => ({ data, failure: undefined }),
        (error: unknown) => ({ failure: failureOf(error) }),
      );
      if (own !== turn) return;
      setState((before) => ({ ...(before.name === name && before), ...outcome, name }));
      if (everyMs !== null || outcome.failure) timer = setTimeout(ifInView, nextMs ?? REFRESH_MS);
    };
    const ifInView = (): void => void (document.hidden || refresh());
    const afterAction = (): void => void refresh(AFTER_ACTION_MS);

    void refresh();
    news.addEventListener('changed', afterAction);
    document.addEventListener('visibilitychange', ifInView);
    return () => {
      turn++;
      clearTimeout(timer);
      news.removeEventListener('changed', afterAction);
      document.removeEventListener('visibilitychange', ifInView);
    };
  }, [name, everyMs]);
  return state.name === name ? state : {};
}

export function useGet<Data>(route: string, everyMs?: number): Loading<Data> {
  return useLoad(route, () => get<Data>(route), everyMs);
}

import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from '../support/cli';
import { until } from '../support/until';

/** Holds the hubs that have `env` at a point of hold-points.cjs, so that a race goes one way for certain. */
export class Holds {
  readonly env = {
    NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, 'hold-points.cjs'))}`,
    HOLDS: scratch(),
  };

  at(point: 'searched' | 'following' | 'erasing' | 'sweeping' | 'compared') {
    const flag = join(this.env.HOLDS, point);
    const mark = `${flag}.reached`;
    rmSync(mark, { force: true });
    writeFileSync(flag, '');
    return {
      /** Gives the id of the process that is held. */
      reached: () => until(point, () => existsSync(mark) && Number(readFileSync(mark, 'utf8'))),
      release: () => rmSync(flag),
    };
  }
}

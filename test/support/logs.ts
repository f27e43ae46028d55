import { type Log, type LogService, LOGS } from '../services/logs';

/** Runs a suite once on each kind of log. `fresh` gives the settings of an empty one. */
export function onEveryLog(suite: (fresh: LogService['fresh'], name: Log['name']) => void): void {
  describe.each(LOGS)('on $name', (log) => {
    let service: LogService;
    beforeAll(async () => {
      service = await log.start();
    });
    afterAll(() => service?.remove());
    suite(() => service.fresh(), log.name);
  });
}

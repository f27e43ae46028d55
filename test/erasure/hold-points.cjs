// Preloaded into a hub by holds.ts. It waits at each of these points while a file of that name is there.
const { existsSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { isMainThread } = require('node:worker_threads');

if (!isMainThread) throw new Error("SQLite's threads must not load what the hub preloads");
require('reflect-metadata');

/** `skip` calls pass first. */
function hold(point, file, name, method, { isAfter = false, skip = 0 } = {}) {
  const { prototype } = require(`../../dist/libs/${file}`)[name];
  const [original, flag] = [prototype[method], join(process.env.HOLDS, point)];
  if (!original) throw new Error(`${name} has no ${method} to hold`);
  const wait = async () => {
    if (!existsSync(flag) || skip-- > 0) return;
    writeFileSync(`${flag}.reached`, String(process.pid));
    while (existsSync(flag)) await sleep(20);
  };
  prototype[method] = async function (...args) {
    if (!isAfter) await wait();
    const result = await original.apply(this, args);
    if (isAfter) await wait();
    return result;
  };
}

hold('searched', 'operations/src/erasure/finder', 'Finder', 'find', { isAfter: true });
hold('following', 'operations/src/erasure/follow-up', 'FollowUp', 'handle');
hold('erasing', 'operations/src/erasure/sweep', 'Sweep', 'step');
hold('sweeping', 'inbox/src/removing/body-remover', 'BodyRemover', 'remove', { skip: 10 });
hold('compared', 'inbox/src/correcting/retranslator', 'Retranslator', 'examineAll', {
  isAfter: true,
});

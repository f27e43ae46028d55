import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { VrioSimulator } from '#sandbox';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { flowIn } from '../support/rig';
import { settingsWith, shownBy } from './release';

const vrio = new VrioSimulator();
beforeAll(() => vrio.start());
afterAll(() => vrio.stop());

describe.each(readdirSync(__dirname).filter((name) => /^\d/.test(name)))(
  'the data of version %s',
  (version) => {
    const folder = join(__dirname, version);
    const shown = JSON.parse(readFileSync(join(folder, 'shown.json'), 'utf8'));

    it.each(['SQLite folder', 'export'])(
      'opens whole from its %s, and its waiting flow goes on',
      async (form) => {
        const hub = await Hub.prepare({ settings: settingsWith(vrio) });
        if (form === 'export')
          expect((await hub.cli('import', join(folder, 'log.ndjson'))).code).toBe(0);
        else cpSync(folder, join(hub.dir, 'data'), { recursive: true });
        await hub.start();
        // Later versions may show more, and never less or other.
        expect(await shownBy(hub, Object.keys(shown))).toMatchObject(shown);

        // One is known by its id, the other by its content.
        expect((await hub.send('vrio', { webhook_event_id: 88201 })).json.message).toBe(
          'Already stored',
        );
        expect((await hub.send('points', fixture('points', 'refunded'))).json.message).toBe(
          'Already stored',
        );

        const due = { webhook_event_id: 1, webhook_event_date: '2026-07-07 00:00:00' };
        await hub.deliver('vrio', fixture('vrio', 'shipment_scheduled', due));
        await flowIn(hub, 'fulfilment:vrio:640213', 'waiting', /tracking/);
        await hub.stop();
      },
    );
  },
);

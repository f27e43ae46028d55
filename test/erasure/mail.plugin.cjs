// Sagas and a projection that hold on to a customer.
const t = require('tributary');

const saga = (name, inputOf) => ({
  name,
  about: t.order,
  api: { key: t.setting.token() },
  initial: {},
  starts: ({ source, externalId }) => source === 'shop' && externalId.startsWith('mail'),
  onEvent: (memory, { facts }) => ({ greeting: `Dear ${facts.customer?.name}`, ...memory }),
  onResult: (memory, { result }) => ({ ...memory, reply: result }),
  plan(memory, context) {
    if (memory.reply) return t.done(`Sent after ${memory.greeting}`);
    if (context.key === 'mail-later' && context.view.status !== 'cancelled')
      return t.wait(`Holding ${memory.greeting}`);
    return t.run('Sending', 'send', inputOf(memory, context));
  },
  tasks: {
    send: {
      async perform({ http, key }, json) {
        const path = t.path`/${name}/${key}`;
        await http.send({ operation: 'send', method: 'POST', path, json });
        return json;
      },
    },
  },
});

module.exports = {
  sagas: [
    saga('greet', ({ greeting }) => ({ greeting })),
    saga('mail', (_memory, { view }) => ({ to: view.customer?.email })),
    saga('count', (_memory, { view }) => ({ total: view.total.amount })),
  ],
  projections: [
    {
      name: 'buyers',
      of: t.order,
      initial: { emails: [] },
      apply: ({ emails }, { facts }) => ({ emails: [...emails, facts.customer?.email ?? null] }),
    },
  ],
};

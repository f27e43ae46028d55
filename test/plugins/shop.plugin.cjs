// Plain JavaScript, with faults that a payload or the environment switches on.
const t = require('tributary');

const isMended = process.env.MENDED === 'true';
function failAt(id, place) {
  if (id === place && !isMended) throw new TypeError(`${place} is broken`);
}

const shop = {
  name: 'shop',
  version: isMended ? 2 : 1,
  authentication: () => t.bearer,
  identity({ payload }) {
    failAt(payload.get('order').id(), 'identity');
    return null;
  },
  eventType: ({ payload }) => payload.get('type').id(),
  events: {
    paid({ payload }) {
      const id = payload.get('order').id();
      failAt(id, 'translation');
      const total = id === 'facts' ? 12.5 : payload.get('total').money('EUR');
      return [t.report(t.order, 'OrderPaid', id, null, { total })];
    },
    later: async () => Promise.reject(new Error('too late')),
  },
};

const thank = {
  name: 'thank',
  about: t.order,
  settings: { after: t.setting.duration('0s') },
  api: { key: t.setting.token() },
  initial: { isSent: false },
  starts(event) {
    failAt(event.externalId, 'starts');
    return event.paymentStatus === 'paid';
  },
  onResult: (memory, _done, { key }) => ({ isSent: key !== 'forgetful' }),
  plan({ isSent }, { key, startedAt, settings, hasPassed }) {
    failAt(key, 'plan');
    if (isSent) return t.done('Thanked');
    const dueAt = t.plus(startedAt, settings.after);
    return hasPassed(dueAt) ? t.run('Thanking', 'send') : t.wait('Too early', dueAt);
  },
  tasks: {
    send: {
      async perform({ http, key, settings }) {
        const headers = { authorization: settings.api.key };
        await http.send({ operation: 'thank', method: 'POST', path: t.path`/${key}`, headers });
      },
    },
  },
};

const sales = {
  name: 'sales',
  version: isMended ? 2 : 1,
  of: t.order,
  initial: { amounts: [] },
  apply(document, { externalId, facts }) {
    failAt(externalId, 'apply');
    document.amounts.push(facts.total.amount);
    return document;
  },
  status: ({ amounts }) => (amounts.length > 1 ? 'many' : 'one'),
};

module.exports = { providers: [shop], sagas: [thank], projections: [sales] };

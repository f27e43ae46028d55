// Asks for a review some days after an order has arrived, once, unless it has been sent back.
import { attention, cancelled, defineSaga, done, order, plus, run, setting, wait } from 'tributary';

export const review = defineSaga({
  name: 'review',
  about: order,
  settings: { after: setting.duration('3d') },
  api: { key: setting.token() },
  initial: { mailId: '' },

  starts: ({ status }) => status === 'delivered',

  onResult: (_memory, { result }) => ({ mailId: String(result) }),

  plan({ mailId }, { view, settings, startedAt, hasPassed }) {
    if (mailId) return done(`Asked in mail ${mailId}`);
    if (view.status === 'returned') return cancelled('The order was sent back');
    const dueAt = plus(startedAt, settings.after);
    if (!hasPassed(dueAt)) return wait('Leaving time to read', dueAt);
    const to = view.customer?.email;
    return to ? run('Asking for a review', 'ask', { to }) : attention('The order has no address');
  },

  tasks: {
    ask: {
      // After a crash, this finds the mail that the hub never heard back about.
      async lookUp({ http, key, settings }) {
        const reply = await http.send({
          operation: 'find_mail',
          method: 'GET',
          path: '/mails',
          query: { reference: key },
          headers: { 'x-key': settings.api.key },
        });
        return reply.json().at('mails.0.id').text();
      },

      async perform({ http, key, settings }, input) {
        const reply = await http.send({
          operation: 'send_mail',
          method: 'POST',
          path: '/mails',
          json: { ...(input as { to: string }), template: 'review', reference: key },
          headers: { 'x-key': settings.api.key },
        });
        return reply.json().get('id').id();
      },
    },
  },
});

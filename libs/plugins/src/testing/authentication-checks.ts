import assert from 'node:assert/strict';
import { deliveriesIn, type Refusal, type SignedRequest, type Source } from '#inbox';
import { bytesOf, SECRET, signedRequest } from './adapter';
import { type Check, checksOf } from './check';

const NO_PROOFS = [undefined, '', 'x', 'é'.repeat(64), 'a'.repeat(64)];

export function authenticationChecks(source: Source, payload: unknown): Check[] {
  const { provider, settings } = source;
  const body = bytesOf(payload);
  const signed = (time = Date.now(), bytes = body): SignedRequest =>
    signedRequest(source, bytes, SECRET, time);
  const check = async (request: SignedRequest, secret = [SECRET]): Promise<Refusal> =>
    provider.authentication(settings).check(request, { ...settings, secret }, Date.now());
  const refusalOf = async (request: SignedRequest): Promise<string> => {
    const refusal = await check(request);
    assert.ok(typeof refusal === 'string', 'The request must be refused, with a reason');
    return refusal;
  };
  const proofOf = ({ headers, query }: SignedRequest): string => JSON.stringify([headers, query]);
  const signsBody = proofOf(signed(0)) !== proofOf(signed(0, Buffer.from('{}')));
  const signsTime = proofOf(signed(0)) !== proofOf(signed());

  return checksOf({
    async 'accepts a genuine request under any of the secrets'() {
      assert.equal(await check(signed()), undefined);
      assert.equal(await check(signed(), ['new:one', SECRET]), undefined);
    },
    async 'refuses a wrong secret without repeating either'() {
      const refusal = await refusalOf(signedRequest(source, body, 'someone:else'));
      assert.doesNotMatch(refusal, /someone|only-a-test/);
    },
    async 'refuses anything else in place of the proof'() {
      const { headers, query } = signed();
      for (const value of NO_PROOFS) {
        const spoil = (parts: object): SignedRequest['headers'] =>
          Object.fromEntries(Object.keys(parts).map((key) => [key, value]));
        await refusalOf({ body, headers: spoil(headers), query: spoil(query) });
      }
    },
    ...(signsBody && {
      'refuses an altered body': () =>
        refusalOf({ ...signed(), body: Buffer.concat([body, Buffer.from(' ')]) }),
    }),
    ...(signsTime && {
      async 'refuses a time that is beyond the tolerance'() {
        for (const offset of [-3 * settings.tolerance, 3 * settings.tolerance])
          assert.match(await refusalOf(signed(Date.now() + offset)), /time/);
      },
    }),
    'keeps nothing of the secret'() {
      const genuine = signedRequest(source, payload);
      const headers = { authorization: SECRET, 'x-dz-token': SECRET, ...genuine.headers };
      const kept = deliveriesIn(source, { ...genuine, headers }).map((each) => each.headers);
      assert.doesNotMatch(
        JSON.stringify(kept),
        /only-a-test|authorization|token|secret|signature/i,
      );
    },
  });
}

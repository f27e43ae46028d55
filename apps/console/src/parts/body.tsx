import { parse, stringify } from 'lossless-json';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { path, request } from '../api';
import { count } from '../format';
import { useLoad } from '../load';
import type { BodyRemoved } from '../shapes';
import { Loaded } from './layout';
import { Time } from './values';

const SHOWN_CHARACTERS = 200_000;

/** A string with right-to-left letters or direction marks, which would reorder its neighbours. */
const DIRECTED = /(?<=")([^"\n]*[\u0590-\u08ff\u200f\u202a-\u202e\u2066-\u2069][^"\n]*)/u;

function Isolated({ text }: { text: string }): VNode {
  return (
    <pre tabIndex={0}>
      {text.split(DIRECTED).map((part, at) => (at % 2 ? <bdi>{part}</bdi> : part))}
    </pre>
  );
}

/** Long numbers keep every digit. */
function indented(text: string): string | undefined {
  try {
    return stringify(parse(text), undefined, 2);
  } catch {
    return undefined;
  }
}

function save(bytes: Blob, name: string): void {
  const href = URL.createObjectURL(bytes);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  URL.revokeObjectURL(href);
}

export function WhyNoBody({ by, at }: BodyRemoved): VNode {
  return (
    <span>
      Its body was removed by {by === 'erasure' ? 'an erasure' : <code>retention.bodies</code>} at{' '}
      <Time at={at} />.
    </span>
  );
}

/** A delivery's body, as text. */
export function Body({ id }: { id: string }): VNode {
  const [isExact, setExact] = useState(false);
  const load = async (): Promise<{ bytes: Blob; text: string; tidy?: string }> => {
    const bytes = await (await request(path`deliveries/${id}/body`)).blob();
    const text = await bytes.text();
    return { bytes, text, tidy: text.length > SHOWN_CHARACTERS ? undefined : indented(text) };
  };
  return (
    <Loaded from={useLoad(id, load, null)}>
      {({ bytes, text, tidy }) => (
        <div class="body">
          <Isolated text={(isExact ? text : (tidy ?? text)).slice(0, SHOWN_CHARACTERS)} />
          <div class="row muted">
            <button onClick={() => save(bytes, `${id}.txt`)}>Download</button>
            {tidy && (
              <button onClick={() => setExact(!isExact)}>
                {isExact ? 'Show indented' : 'Show as received'}
              </button>
            )}
            {text.length > SHOWN_CHARACTERS &&
              `The first ${count(SHOWN_CHARACTERS)} characters are shown.`}
          </div>
        </div>
      )}
    </Loaded>
  );
}

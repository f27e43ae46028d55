import type { ComponentChildren, VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Loading } from '../load';

interface Children {
  children?: ComponentChildren;
}

interface Titled extends Children {
  heading: string;
  /** Stands opposite the heading. */
  tools?: ComponentChildren;
}

interface PageProps extends Titled {
  /** The id of what the page is about. */
  name?: string;
  badges?: ComponentChildren;
  about?: ComponentChildren;
}

export function Page({ heading, name, badges, about, tools, children }: PageProps): VNode {
  useEffect(() => {
    document.title = `${[heading, name].filter(Boolean).join(' ')} · Tributary`;
  }, [heading, name]);
  return (
    <>
      <div class="page-head">
        <div>
          <div class="row">
            <h1>
              {heading} {name && <bdi>{name}</bdi>}
            </h1>
            {badges}
          </div>
          {about && <p class="muted">{about}</p>}
        </div>
        <div class="row">{tools}</div>
      </div>
      {children}
    </>
  );
}

export function Card({ heading, tools, children }: Partial<Titled>): VNode {
  return (
    <section class="card" aria-label={heading}>
      {heading && (
        <div class="card-head">
          <h2>{heading}</h2>
          <div class="row">{tools}</div>
        </div>
      )}
      {children}
    </section>
  );
}

export function Empty({ children }: Children): VNode {
  return <p class="empty">{children}</p>;
}

export function Notice({
  tone,
  children,
}: Children & { tone: 'good' | 'bad' | 'warn' | 'busy' }): VNode {
  return (
    <p class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      {children}
    </p>
  );
}

export function Waiting({ children }: Children): VNode {
  return (
    <p class="notice busy row" role="status">
      <progress aria-label="Waiting" />
      <span>{children}</span>
    </p>
  );
}

interface LoadedProps<Data> {
  from: Loading<Data>;
  children: (data: Data) => ComponentChildren;
}

export function Loaded<Data>({ from: { data, failure }, children }: LoadedProps<Data>): VNode {
  return (
    <>
      {failure && (
        <Notice tone="bad">
          <bdi>{failure.message}</bdi>
          {data !== undefined && ' What is shown may be out of date.'}
        </Notice>
      )}
      {data === undefined ? !failure && <p class="empty loading">Loading…</p> : children(data)}
    </>
  );
}

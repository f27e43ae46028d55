import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { type Failure, failureOf, newIdempotencyKey, news } from '../api';
import { useOperator } from '../session';
import type { Role } from '../shapes';
import { Notice, Waiting } from './layout';

const TOAST_MS = 8000;

export interface ActionProps {
  label: string;
  needs: Role;
  /** Asked before anything is sent. Without it, the button acts at once. */
  question?: string;
  /** What will happen, shown under the question. */
  children?: ComponentChildren;
  inputs?: { name: string; label: string; required?: boolean }[];
  movesMoney?: boolean;
  /** Shown until the answer comes, if that can take long. */
  waiting?: string;
  /** Gives what to tell the operator. */
  perform: (idempotencyKey: string, input: Record<string, string>) => Promise<string>;
}

function announce(text: string): void {
  news.dispatchEvent(new CustomEvent('changed', { detail: text }));
}

export function Action(props: ActionProps): VNode {
  const { label, needs, question, perform } = props;
  const { may, role } = useOperator();
  const [isBusy, setBusy] = useState(false);
  const ask = (): void => void news.dispatchEvent(new CustomEvent('asking', { detail: props }));
  const actAtOnce = async (): Promise<void> => {
    setBusy(true);
    announce(await perform(newIdempotencyKey(), {}).catch((error) => failureOf(error).message));
    setBusy(false);
  };
  return (
    <button
      disabled={!may(needs) || isBusy}
      title={may(needs) ? undefined : `This needs the ${needs} role, and your key has ${role}`}
      onClick={() => (question ? ask() : void actAtOnce())}
    >
      {label}
      {!may(needs) && <small> (needs {needs})</small>}
    </button>
  );
}

/** Stands apart from the page, so that a refresh neither closes a question nor changes its subject. */
export function Questions(): VNode | null {
  const [asked, setAsked] = useState<ActionProps>();
  useLayoutEffect(() => {
    const open = (event: Event): void => setAsked((event as CustomEvent<ActionProps>).detail);
    news.addEventListener('asking', open);
    return () => news.removeEventListener('asking', open);
  }, []);
  return asked ? <Question {...asked} onClose={() => setAsked(undefined)} /> : null;
}

function Question(props: ActionProps & { onClose: () => void }): VNode {
  const { label, question, children, inputs = [], movesMoney, waiting, perform, onClose } = props;
  const dialog = useRef<HTMLDialogElement>(null);
  // One key for as long as the question is open: confirming again after a lost answer is a repeat.
  const [key] = useState(newIdempotencyKey);
  const [isBusy, setBusy] = useState(false);
  const [failure, setFailure] = useState<Failure>();
  useLayoutEffect(() => dialog.current?.showModal(), []);

  const confirm = async (form: HTMLFormElement): Promise<void> => {
    const given = [...new FormData(form)].filter(([, value]) => value !== '');
    setBusy(true);
    setFailure(undefined);
    try {
      announce(await perform(key, Object.fromEntries(given) as Record<string, string>));
      dialog.current?.close();
    } catch (error) {
      if (dialog.current?.open) setFailure(failureOf(error));
      else announce(failureOf(error).message);
    }
    setBusy(false);
  };
  return (
    <dialog ref={dialog} onClose={onClose} aria-label={question}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void confirm(event.currentTarget);
        }}
      >
        <h2>{question}</h2>
        <p>{children}</p>
        {movesMoney && <Notice tone="warn">This may move money at the provider.</Notice>}
        {inputs.map(({ name, label, required }) => (
          <label>
            {label}
            <input name={name} required={required} dir="auto" autocomplete="off" />
          </label>
        ))}
        {isBusy && waiting && <Waiting>{waiting} Closing this does not stop it.</Waiting>}
        {failure && <Refusal failure={failure} />}
        {/* Going back stands first and so has the focus: a stray Enter confirms nothing. */}
        <div class="row end">
          <button type="button" onClick={() => dialog.current?.close()}>
            {isBusy && waiting ? 'Close' : 'Go back'}
          </button>
          <button class="primary" disabled={isBusy}>
            {label}
          </button>
        </div>
      </form>
    </dialog>
  );
}

function Refusal({ failure: { message, rule, status } }: { failure: Failure }): VNode {
  const isUnsure = status === 0 || status >= 500;
  return (
    <Notice tone="bad">
      <bdi>{message}</bdi> {rule && <code>{rule}</code>}
      {isUnsure && 'The request may have been taken. Confirming again here will not do it twice.'}
    </Notice>
  );
}

/** The outcome of the newest action. */
export function Toast(): VNode {
  const [text, setText] = useState('');
  useEffect(() => {
    let timer: number | undefined;
    const show = (event: Event): void => {
      setText((event as CustomEvent<string>).detail);
      clearTimeout(timer);
      timer = setTimeout(() => setText(''), TOAST_MS);
    };
    news.addEventListener('changed', show);
    return () => news.removeEventListener('changed', show);
  }, []);
  return (
    <div class="toast" role="status">
      {text && <bdi>{text}</bdi>}
    </div>
  );
}

import { type ComponentChildren, createContext, type VNode } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import { failureOf, get, news, storedKey } from './api';
import type { KeyHolder, Role } from './shapes';

const ROLES: Role[] = ['read', 'write', 'admin'];
const UNKNOWN_KEY = 'The hub does not know this key.';

interface Operator extends KeyHolder {
  may: (role: Role) => boolean;
  signOut: () => void;
}

const OperatorContext = createContext<Operator | null>(null);

export function useOperator(): Operator {
  return useContext(OperatorContext) as Operator;
}

/** Asks for a key, and shows its children once the hub has accepted one. */
export function Session({ children }: { children: ComponentChildren }): VNode | null {
  const [holder, setHolder] = useState<KeyHolder>();
  const [isResuming, setResuming] = useState(storedKey.get() !== null);
  const [error, setError] = useState('');

  const signOut = (why = ''): void => {
    storedKey.forget();
    setHolder(undefined);
    setError(why);
  };
  const signIn = async (key: string): Promise<void> => {
    // No header can carry anything else.
    if (!/^[!-~\xa1-\xff]+$/.test(key)) return signOut(UNKNOWN_KEY);
    storedKey.set(key);
    await get<KeyHolder>('me').then(setHolder, (error: unknown) => {
      const { status, message } = failureOf(error);
      signOut(status === 401 ? UNKNOWN_KEY : message);
    });
  };

  useEffect(() => {
    news.addEventListener('refused', () => signOut(UNKNOWN_KEY));
    const key = storedKey.get();
    if (key !== null) void signIn(key).finally(() => setResuming(false));
  }, []);

  if (!holder) return isResuming ? null : <SignIn error={error} onKey={signIn} />;
  const may = (role: Role): boolean => ROLES.indexOf(holder.role) >= ROLES.indexOf(role);
  return (
    <OperatorContext.Provider value={{ ...holder, may, signOut: () => signOut() }}>
      {children}
    </OperatorContext.Provider>
  );
}

function SignIn({ error, onKey }: { error: string; onKey: (key: string) => unknown }): VNode {
  const [key, setKey] = useState('');
  const submit = (event: Event): void => {
    event.preventDefault();
    onKey(key.trim());
  };
  useEffect(() => document.querySelector('input')?.focus(), []);
  return (
    <main class="sign-in">
      <form class="card" onSubmit={submit}>
        <h1 class="brand">
          <img src="console/icon.svg" alt="" /> Tributary
        </h1>
        <label>
          API key
          <input
            type="password"
            autocomplete="current-password"
            required
            onInput={(event) => setKey(event.currentTarget.value)}
          />
        </label>
        {error && (
          <p class="notice bad" role="alert">
            {error}
          </p>
        )}
        <button class="primary">Sign in</button>
        <p class="muted">
          One of the hub’s <code>apiKeys</code>. It is kept in this tab only, and what you do is
          recorded under its name.
        </p>
      </form>
    </main>
  );
}

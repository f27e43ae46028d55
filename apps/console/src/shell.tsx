import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { withQuery } from './api';
import { title } from './format';
import { useShortcuts } from './keys';
import { ActionsPage } from './pages/actions';
import { AggregatePage } from './pages/aggregate';
import { DeliveriesPage } from './pages/deliveries';
import { DeliveryPage } from './pages/delivery';
import { DestinationPage, DestinationsPage } from './pages/destinations';
import { ErasurePage } from './pages/erasure';
import { ErasureRunPage } from './pages/erasure-run';
import { FlowPage, FlowsPage } from './pages/flows';
import { OverviewPage } from './pages/overview';
import { ParkedPage } from './pages/parked';
import { ProjectionsPage } from './pages/projections';
import { RetranslationPage } from './pages/retranslation';
import { SearchPage } from './pages/search';
import { KINDS, ViewsPage } from './pages/views';
import { Questions, Toast } from './parts/action';
import { Empty, Page } from './parts/layout';
import { type Route, useRoute } from './route';
import { useOperator } from './session';

const ADMIN_PAGES = ['deliveries', 'parked', 'projections', 'erasure', 'actions'];
const MENU = [[''], KINDS, ['flows', 'destinations', ...ADMIN_PAGES]];
const SHORTCUTS = { h: '#/', o: '#/orders', f: '#/flows', d: '#/deliveries', p: '#/projections' };

export function Shell(): VNode {
  const route = useRoute();
  const { name, role, may, signOut } = useOperator();
  const [section = ''] = route.parts;
  const main = useRef<HTMLElement>(null);
  useShortcuts(SHORTCUTS);
  useEffect(() => {
    // Unless the operator is typing already.
    if (!document.activeElement?.matches('input, textarea'))
      main.current?.focus({ preventScroll: true });
    document.querySelector('nav [aria-current]')?.scrollIntoView({ inline: 'center' });
    scrollTo(0, 0);
  }, [route.base]);

  const isClosed = (page: string): boolean => ADMIN_PAGES.includes(page) && !may('admin');
  return (
    <div class="shell">
      <header>
        <a class="brand" href="#/">
          <img src="console/icon.svg" alt="" /> Tributary
        </a>
        <SearchBox />
        <span class="operator">
          <bdi>{name}</bdi> <span class="badge">{role}</span>
          <button onClick={signOut}>Sign out</button>
        </span>
      </header>
      <nav aria-label="Pages">
        {MENU.map((group) => (
          <div>
            {group.map((page) => (
              <a
                href={`#/${page}`}
                class={isClosed(page) ? 'closed' : ''}
                aria-current={page === section ? 'page' : undefined}
              >
                {page === 'parked' ? 'Parked events' : title(page || 'overview')}
              </a>
            ))}
          </div>
        ))}
        <p class="hints">
          <kbd>/</kbd> search
          <br />
          <kbd>j</kbd> <kbd>k</kbd> down, up
          {Object.entries(SHORTCUTS).map(([key, page]) => (
            <>
              <br />
              <kbd>g</kbd> <kbd>{key}</kbd> {page.slice(2) || 'overview'}
            </>
          ))}
        </p>
      </nav>
      <main ref={main} tabIndex={-1}>
        <div key={route.base}>
          {isClosed(section) ? (
            <Page heading={title(section)}>
              <Empty>This page needs an admin key, and yours has the {role} role.</Empty>
            </Page>
          ) : (
            pageAt(route)
          )}
        </div>
      </main>
      <Questions />
      <Toast />
    </div>
  );
}

function pageAt({ parts, query }: Route): VNode {
  const [section, id, externalId] = parts;
  if (!section) return <OverviewPage query={query} />;
  if (section === 'search') return <SearchPage text={query.q ?? ''} />;
  if (section === 'flows')
    return id ? <FlowPage id={id} query={query} /> : <FlowsPage query={query} />;
  if (section === 'deliveries')
    return id ? <DeliveryPage id={id} /> : <DeliveriesPage query={query} />;
  if (section === 'destinations')
    return id ? <DestinationPage name={id} query={query} /> : <DestinationsPage />;
  if (section === 'parked') return <ParkedPage query={query} />;
  if (section === 'projections') return <ProjectionsPage query={query} />;
  if (section === 'retranslations' && id) return <RetranslationPage id={id} />;
  if (section === 'erasure') return id ? <ErasureRunPage id={id} /> : <ErasurePage query={query} />;
  if (section === 'actions') return <ActionsPage query={query} />;
  if (KINDS.includes(section) && !id) return <ViewsPage kind={section} query={query} />;
  if (KINDS.includes(section) && id && externalId)
    return <AggregatePage subject={{ kind: section, source: id, externalId }} query={query} />;
  return (
    <Page heading="No such page">
      <Empty>The link may have been cut short.</Empty>
    </Page>
  );
}

function SearchBox(): VNode {
  const input = useRef<HTMLInputElement>(null);
  const submit = (event: Event): void => {
    event.preventDefault();
    location.hash = withQuery('#/search', { q: input.current?.value.trim() });
    input.current?.blur();
  };
  return (
    <form role="search" onSubmit={submit}>
      <input
        ref={input}
        type="search"
        dir="auto"
        aria-label="Search"
        placeholder="Search by id, order number or tracking number"
      />
    </form>
  );
}

import { render } from 'preact';
import { Session } from './session';
import { Shell } from './shell';

render(
  <Session>
    <Shell />
  </Session>,
  document.getElementById('console') as HTMLElement,
);

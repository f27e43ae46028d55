import { serve } from './endpoint.mjs';

await serve(() => undefined);

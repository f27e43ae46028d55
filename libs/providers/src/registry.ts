import type { Provider } from '#inbox';
import { ayor } from './ayor/ayor';
import { comprovei } from './comprovei/comprovei';
import { conduit } from './conduit/conduit';
import { dzbuild } from './dzbuild/dzbuild';
import { generic } from './generic/generic';
import { globe } from './globe/globe';
import { shipped } from './mapping/shipped';
import { mercadoEletronico } from './mercado-eletronico/mercado-eletronico';
import { opendock } from './opendock/opendock';
import { points } from './points/points';
import { salesbooth } from './salesbooth/salesbooth';
import { sellfern } from './sellfern/sellfern';
import { shopipixel } from './shopipixel/shopipixel';
import { shoprocket } from './shoprocket/shoprocket';
import { stripe } from './stripe/stripe';
import { trackpod } from './trackpod/trackpod';
import { vrio } from './vrio/vrio';
import { zalinkai } from './zalinkai/zalinkai';

export const providers: readonly Provider[] = [
  ayor,
  shipped('calendly'),
  comprovei,
  conduit,
  dzbuild,
  shipped('easypost'),
  generic,
  globe,
  mercadoEletronico,
  opendock,
  points,
  salesbooth,
  sellfern,
  shipped('shopify'),
  shopipixel,
  shoprocket,
  stripe,
  trackpod,
  vrio,
  shipped('woocommerce'),
  zalinkai,
];

import type { Plugin } from 'tributary';
import { leadTimes } from './lead-times.js';
import { review } from './review.js';
import { tillpay } from './tillpay.js';

export default {
  providers: [tillpay],
  sagas: [review],
  projections: [leadTimes],
} satisfies Plugin;

import type { VNode } from 'preact';
import { count, fullTime, moment } from '../format';
import type { Outcomes, TrafficPoint } from '../shapes';

const OUTCOMES = ['applied', 'passed', 'pending', 'parked', 'dismissed'] as const;

interface Bar extends Outcomes {
  start: number;
}

export const totalOf = (bar: Outcomes): number =>
  OUTCOMES.reduce((sum, outcome) => sum + bar[outcome], 0);

/** One bar for each period, the empty ones too. */
export function barsOf(points: TrafficPoint[], starts: number[]): Bar[] {
  const none = { applied: 0, passed: 0, pending: 0, parked: 0, dismissed: 0 };
  const bars = new Map(starts.map((start) => [start, { start, ...none }]));
  for (const point of points) {
    const bar = bars.get(Date.parse(point.start));
    if (bar) for (const outcome of OUTCOMES) bar[outcome] += point[outcome];
  }
  return [...bars.values()];
}

/** An even, round number, so that the middle of the axis is whole too. */
function ceilingOf(bars: Bar[]): number {
  const most = Math.max(2, ...bars.map(totalOf));
  const step = Math.max(2, 10 ** Math.floor(Math.log10(most)));
  return Math.ceil(most / step) * step;
}

export function Bars({ bars, label }: { bars: Bar[]; label: string }): VNode {
  const top = ceilingOf(bars);
  const box = `0 0 ${bars.length} ${top}`;
  return (
    <svg class="bars" viewBox={box} preserveAspectRatio="none" role="img" aria-label={label}>
      {bars.map((bar, at) => {
        const present = OUTCOMES.filter((outcome) => bar[outcome] > 0);
        const told = present.map((outcome) => `${count(bar[outcome])} ${outcome}`).join(', ');
        let y = top;
        return (
          present.length > 0 && (
            <g>
              <title>{`${fullTime(bar.start)}: ${told}`}</title>
              {present.map((outcome) => {
                const height = bar[outcome];
                y -= height;
                return <rect class={outcome} x={at + 0.1} y={y} width={0.8} height={height} />;
              })}
            </g>
          )
        );
      })}
    </svg>
  );
}

export function Chart({ bars, label }: { bars: Bar[]; label: string }): VNode {
  const top = ceilingOf(bars);
  const ticks = [0, 0.5, 1].map((part) => bars[Math.round(part * (bars.length - 1))]?.start ?? 0);
  return (
    <figure class="chart">
      <div class="y-axis">
        {[top, top / 2, 0].map((tick) => (
          <span>{count(tick)}</span>
        ))}
      </div>
      <Bars bars={bars} label={label} />
      <div class="x-axis">
        {ticks.map(moment).map(({ day, hour, zone }) => (
          <span>{`${day.slice(5)} ${hour.slice(0, 5)} ${zone}`}</span>
        ))}
      </div>
      <figcaption class="row">
        {label}:
        {OUTCOMES.map((outcome) => (
          <span class={`key ${outcome}`}>
            {count(bars.reduce((sum, bar) => sum + bar[outcome], 0))} {outcome}
          </span>
        ))}
      </figcaption>
    </figure>
  );
}

import { type Health, Setbacks } from './setbacks';
import { shareOf } from './shares';

const holderOf = (a: Record<string, number>, b: Record<string, number>) => {
  const workers = [
    { id: 'a', consumers: ['kafka'], givenUp: a },
    { id: 'b', consumers: ['kafka'], givenUp: b },
  ];
  return ['a', 'b'].filter((id) => shareOf(id, workers).length > 0);
};

it('deals a consumer to a worker that has not given up, or else did so longest ago', () => {
  expect(holderOf({}, {})).toEqual(['a']);
  expect(holderOf({ kafka: 1 }, {})).toEqual(['b']);
  expect(holderOf({ kafka: 1 }, { kafka: 2 })).toEqual(['a']);
  expect(holderOf({ kafka: 3 }, { kafka: 2 })).toEqual(['b']);
});

describe('giving up', () => {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());
  const after = (setbacks: Setbacks, ms: number, health?: Health) => {
    jest.advanceTimersByTime(ms);
    return Object.keys(setbacks.review(new Map(health ? [['kafka', { health }]] : [])));
  };

  it.each([
    ['it works here', 0, 'well'],
    ['ten minutes have passed', 600_000, undefined],
  ] as const)('follows lasting failure, and holds until %s', (_when, ms, health) => {
    const setbacks = new Setbacks();
    expect(after(setbacks, 0, 'failing')).toEqual([]);
    expect(after(setbacks, 6000, 'failing')).toEqual(['kafka']);
    expect(after(setbacks, 2000, 'untried')).toEqual(['kafka']);
    expect(after(setbacks, ms, health)).toEqual([]);
  });

  it('does not count an outage of the database', () => {
    const setbacks = new Setbacks();
    after(setbacks, 0, 'failing');
    setbacks.excuse();
    expect(after(setbacks, 60_000, 'failing')).toEqual([]);
  });
});

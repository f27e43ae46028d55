export default {
  roots: ['apps', 'libs', 'test'],
  testRegex: '\\.spec\\.ts$',
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2023',
          parser: { syntax: 'typescript', decorators: true },
          transform: {
            legacyDecorator: true,
            decoratorMetadata: true,
            useDefineForClassFields: false,
          },
        },
      },
    ],
  },
  moduleNameMapper: {
    // It runs as a process of its own, which needs the build.
    '^./scrubber.main$': '<rootDir>/dist/libs/platform/src/database/purging/scrubber.main.js',
    '^#sandbox$': '<rootDir>/apps/sandbox/src',
    '^#([a-z-]+)/(runtime|kit)$': '<rootDir>/libs/$1/src/$2',
    '^#([a-z-]+)$': '<rootDir>/libs/$1/src',
  },
  // Tests wait for conditions, so this only bounds one that hangs.
  testTimeout: 180_000,
  // Two cores carry three, since some suites mostly wait for leases and claims to run out.
  maxWorkers: 3,
  // A worker keeps some of each suite's memory, and a large one is slow to collect and to end.
  workerIdleMemoryLimit: '400MB',
  // Looking a global up is slow in Jest's sandbox.
  sandboxInjectedGlobals: ['Array', 'Object', 'Math', 'JSON', 'String', 'Number', 'Uint8Array'],
};

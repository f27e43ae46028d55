import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

const AGGREGATES = ['shipment', 'order', 'appointment', 'subscription', 'deal', 'escrow'];

/** Lowest first. A library may import those before it and none after. */
const LAYERS = [
  'platform',
  'event-store',
  'event-sourcing',
  'projections',
  'inbox',
  'sagas',
  ...AGGREGATES,
  'providers',
  'plugins',
  'publishing',
  'operations',
];

/** By library, the files that import neither NestJS nor a driver, and the exceptions among them. */
const PURE = {
  platform: ['*.ts', 'config/**'],
  'event-sourcing': ['index.ts', 'model/**'],
  inbox: ['index.ts', 'adapter/**'],
  sagas: ['index.ts', 'model/**', 'poll/**'],
  providers: ['**/*.ts'],
  ...Object.fromEntries(AGGREGATES.map((name) => [name, ['*.ts']])),
};
const IMPURE = ['runtime', '*.module', '*.controller', '*.commands', '*.tasks', 'load'];

const NOT_PURE = [
  {
    regex:
      '^(@nestjs/|@eventstore/|(typeorm|better-sqlite3|pg|kafkajs|fastify|node:(fs|https?|net))(/|$))',
    message: 'This file is pure: it imports neither NestJS nor a driver.',
  },
  {
    regex:
      '/runtime$|^#(event-store|projections|publishing|operations)$|\\.(module|controller|commands|tasks)$|/(http|database|pdf|running)/',
    message: 'This file is pure, and so is all that it imports.',
  },
];
const SIDE_DOOR = {
  regex: '^\\.\\./.*\\bsrc(/|$)',
  message: 'Import another library by its #name.',
};
const BEYOND_THE_KIT = {
  regex: '^(?!\\./|\\.\\./kit$|node:crypto$)',
  message: 'This provider is written as a plug-in would be: from ../kit alone.',
};

function mayImport(folder, allowed, { files = ['**/*.ts'], except = [], patterns = [] } = {}) {
  const upward = {
    regex: `^#(?!(${allowed.join('|')})(/runtime|/kit)?$)`,
    message: `Imports point one way: ${folder} may import ${allowed.join(', ') || 'no library'}.`,
  };
  return {
    files: files.map((file) => `${folder}/src/${file}`),
    ignores: ['*.spec', ...except].map((name) => `**/${name}.ts`),
    rules: { 'no-restricted-imports': ['error', { patterns: [upward, SIDE_DOOR, ...patterns] }] },
  };
}

export default ts.config(
  { ignores: ['dist', 'coverage'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['{apps,libs}/**/*.ts'],
    ignores: ['**/*.spec.ts'],
    extends: [ts.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { project: 'apps/hub/tsconfig.app.json' } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  LAYERS.map((name, level) => {
    const [folder, below] = [`libs/${name}`, LAYERS.slice(0, level)];
    const pure = { files: PURE[name], except: IMPURE, patterns: NOT_PURE };
    return [mayImport(folder, below), ...(pure.files ? [mayImport(folder, below, pure)] : [])];
  }),
  {
    files: ['libs/providers/src/stripe/*.ts'],
    ignores: ['**/*.spec.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns: [BEYOND_THE_KIT] }] },
  },
  {
    files: ['libs/**/*.{saga,tasks}.ts', 'libs/sagas/src/model/**'],
    ignores: ['**/*.spec.ts'],
    rules: {
      'no-restricted-globals': ['error', 'fetch', 'process', 'setTimeout', 'setInterval'],
      'no-restricted-syntax': [
        'error',
        ...[
          "MemberExpression[object.name='Date'][property.name='now']",
          "NewExpression[callee.name='Date'][arguments.length=0]",
          "MemberExpression[object.name='Math'][property.name='random']",
        ].map((selector) => ({ selector, message: 'A saga is pure: the time is given to it.' })),
      ],
    },
  },
  {
    files: ['apps/console/src/**/*.{ts,tsx}'],
    ignores: ['**/*.spec.ts'],
    extends: [ts.configs.recommendedTypeCheckedOnly],
    languageOptions: {
      globals: globals.browser,
      parserOptions: { project: 'apps/console/tsconfig.json' },
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^#', message: 'The console knows the hub only by its API.' }] },
      ],
    },
  },
  mayImport('apps/sandbox', Object.keys(PURE)),
  mayImport('apps/hub', [...LAYERS, 'sandbox']),
);

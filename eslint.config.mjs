import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

/** Lowest first. A library may import those before it and none after. */
const LAYERS = [
  'kernel',
  'domain',
  'settings',
  'providers',
  'flows',
  'calls',
  'config',
  'database',
  'event-store',
  'backup',
  'api',
  'consumers',
  'projections',
  'aggregates',
  'links',
  'inbox',
  'validation',
  'flow-runner',
  'publishing',
  'operations',
];
const PURE = ['kernel', 'domain', 'settings', 'providers', 'flows'];

const FRAMEWORKS = {
  regex:
    '^(@nestjs/|@eventstore/|(typeorm|better-sqlite3|pg|kafkajs|fastify|node:(fs|https?|net))(/|$))',
  message: 'This library is pure: it imports neither NestJS nor a driver.',
};
const SIDE_DOOR = {
  regex: '^\\.\\./.*\\bsrc(/|$)',
  message: 'Import another library by its #name.',
};

function mayImport(folder, allowed, ...others) {
  const upward = {
    regex: `^#(?!(${allowed.join('|')})$)`,
    message: `Imports point one way: ${folder} may import ${allowed.join(', ') || 'no library'}.`,
  };
  return {
    files: [`${folder}/**/*.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns: [upward, SIDE_DOOR, ...others] }] },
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
  LAYERS.map((name, level) =>
    mayImport(`libs/${name}`, LAYERS.slice(0, level), ...(PURE.includes(name) ? [FRAMEWORKS] : [])),
  ),
  {
    files: ['libs/flows/**/*.ts'],
    ignores: ['**/*.spec.ts'],
    rules: {
      'no-restricted-globals': ['error', 'fetch', 'process', 'setTimeout', 'setInterval'],
      'no-restricted-syntax': [
        'error',
        ...[
          "MemberExpression[object.name='Date'][property.name='now']",
          "NewExpression[callee.name='Date'][arguments.length=0]",
          "MemberExpression[object.name='Math'][property.name='random']",
        ].map((selector) => ({ selector, message: 'A flow is pure: the time is given to it.' })),
      ],
    },
  },
  {
    files: ['apps/console/src/**/*.{ts,tsx}'],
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
  mayImport('apps/sandbox', PURE),
  mayImport('apps/hub', [...LAYERS, 'sandbox']),
);

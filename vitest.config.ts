import { defineConfig } from 'vitest/config';

// No service in a test may find the jobs of whoever runs it.
process.env.ABSOLUTIZE_DATA_DIR = '/dev/null/data';
process.env.XDG_STATE_HOME = '/dev/null/state';

export default defineConfig({
  test: {
    // The worker pool and the command run from dist/.
    globalSetup: 'test/support/build.ts',
    // Many tests wait for sockets and processes, so even two cores are better used by two workers.
    maxWorkers: '100%',
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/e2e/**'],
          // These only end a hang. On a busy machine the longest tests take a minute.
          testTimeout: 240_000,
          hookTimeout: 240_000,
        },
      },
      {
        test: {
          name: 'e2e',
          include: ['test/e2e/*.test.ts'],
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      },
    ],
  },
});

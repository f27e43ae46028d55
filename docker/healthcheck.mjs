// The slim image has no curl. Set HEALTH_URL if the hub listens on another port.
const url = process.env.HEALTH_URL ?? 'http://127.0.0.1:8080/health/ready';
const answer = await fetch(url, { signal: AbortSignal.timeout(4500) }).catch(() => undefined);
process.exit(answer?.ok ? 0 : 1);

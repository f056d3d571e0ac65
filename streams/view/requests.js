// Asking the server. Addresses are relative, so the page also works under a proxy's prefix.

const sentence = (line) => `${line[0].toUpperCase()}${line.slice(1)}.`;

async function fetchJson(address) {
  const response = await fetch(address, { signal: AbortSignal.timeout(60000) }).catch(() => null);
  const body = await response?.json().catch(() => null);
  if (response?.ok && body) return body;
  throw new Error(body?.error ?? "the server does not answer");
}

// One call runs at a time, and all that come meanwhile make one more. A drag so sends few requests.
function newestOnly(work) {
  let [running, wanted] = [false, false];
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted) {
        wanted = false;
        await work();
      }
    } finally {
      running = false;
    }
  };
}

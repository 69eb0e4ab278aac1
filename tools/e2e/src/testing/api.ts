/** One request to the API of `system`, whatever its answer. */
export async function askApi(system, token, method, path, body = undefined) {
  const response = await fetch(new URL(path, system.manifest.api), {
    method,
    redirect: 'manual',
    body: body instanceof Blob ? body : JSON.stringify(body),
    headers: { Authorization: `Bearer ${token}` },
  });
  return { status: response.status, body: await response.json().catch(() => undefined) };
}

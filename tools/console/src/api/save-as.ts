/** For the browser to take the file. */
const KEEP_MS = 60_000;

/** Downloads a reply of the API. A plain link would not carry the token. */
export async function saveAs(name: string, reply: Response): Promise<void> {
  const href = URL.createObjectURL(await reply.blob());
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}

// Paths are relative, so each request carries the token that the page's own address begins with.

export class Refusal extends Error {
  constructor(answer) {
    super(answer.error);
    this.choices = answer.choices ?? [];
    this.state = answer.state; // The present one, if the request was meant for an earlier revision.
  }
}

export async function request(path, query = {}, options = {}) {
  const address = new URL(`api/${path}`, location.href);
  for (const [name, value] of Object.entries(query)) if (value !== undefined) address.searchParams.set(name, value);
  let response;
  try {
    response = await fetch(address, options);
  } catch {
    throw new Refusal({ error: "the workbench does not answer. If it has stopped, start it again: your edits are kept" });
  }
  if (response.ok) return response;
  throw new Refusal(await response.json().catch(() => ({ error: "the workbench failed; its terminal says why" })));
}

export const get = async (path, query) => (await request(path, query)).json();

export async function post(path, revision, body = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return (await request(path, { revision }, options)).json();
}

export async function upload(file, revision, keywords) {
  const query = { name: file.name, keywords: JSON.stringify(keywords), revision };
  return (await request("upload", query, { method: "POST", body: file })).json();
}

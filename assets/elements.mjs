// Elements that the scripts make. Words come from links and files, so they are only set as text.

export const element = (id) => document.getElementById(id);

export function made(tag, properties = {}, ...children) {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

/** Resolves once `isMet` says so, for what Dash and the server do in their own time. */
export async function until(isMet) {
  while (!isMet()) await new Promise((resume) => setTimeout(resume, 20));
}

export const button = (textContent, onclick) =>
  made("button", { type: "button", className: "button", textContent, onclick });

// Elements that the scripts make. Words come from links and files, so they are only set as text.

export const element = (id) => document.getElementById(id);

export function made(tag, properties = {}, ...children) {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

export const button = (textContent, onclick) =>
  made("button", { type: "button", className: "button", textContent, onclick });

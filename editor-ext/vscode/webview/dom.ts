// Small helpers over the DOM. Strings always become text nodes.

export function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (found === null) throw new Error(`the page has no #${id}`);
  return found;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Leaves equal text alone, so that a screen reader does not announce it again. */
export function setText(target: HTMLElement, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

const contents = new WeakMap<HTMLElement, string>();

/** Fills a container from data, unless the data is the same as last time: that keeps focus and open menus. */
export function fill<Item>(container: HTMLElement, items: Item[], render: (item: Item, index: number) => Node): void {
  const key = JSON.stringify(items);
  if (contents.get(container) === key) return;
  contents.set(container, key);
  container.replaceChildren(...items.map(render));
}

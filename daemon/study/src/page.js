const filter = document.querySelector("input");
filter?.addEventListener("input", () => {
  for (const element of document.querySelectorAll("[data-cell]")) {
    const name = element.getAttribute("data-cell") ?? "";
    element.toggleAttribute("hidden", !name.toLowerCase().includes(filter.value.toLowerCase()));
  }
});
for (const link of document.querySelectorAll("a")) {
  link.addEventListener("click", () => document.querySelector(`details${link.hash}`)?.setAttribute("open", ""));
}

// One step at a time. The address names it, so a reload and the Back button return to it.

const tabs = [...document.querySelectorAll("[role=tab]")];
const panelOf = (tab) => document.getElementById(tab.getAttribute("aria-controls"));

function showCurrent() {
  const current = tabs.find((tab) => tab.hash === location.hash) ?? tabs[0];
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === current);
    tab.tabIndex = tab === current ? 0 : -1;
    panelOf(tab).hidden = tab !== current;
    // A map that loads while it is hidden has no size to fit itself to.
    if (tab === current) panelOf(tab).dispatchEvent(new Event("shown"));
  }
}

export function openTab(name) {
  if (location.hash !== `#${name}`) history.pushState(null, "", `#${name}`);
  showCurrent();
}

tabs.forEach((tab, k) => {
  tab.addEventListener("click", (event) => {
    event.preventDefault();
    openTab(panelOf(tab).id);
  });
  tab.addEventListener("keydown", (event) => {
    const place = { ArrowLeft: k - 1, ArrowRight: k + 1, Home: 0, End: -1, " ": k }[event.key];
    if (place === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    const next = tabs.at(place % tabs.length);
    openTab(panelOf(next).id);
    next.focus();
  });
});

addEventListener("popstate", showCurrent);
showCurrent();

/* The search, the filters, and the links that lead to a message. Each changes the address, and show() follows that. */
/* global byId, fromTemplate, tag, spaced, readIndex, findMessages, drawDialog, FILTERS, addressOf, readAddress */

const DIALOGS_AT_ONCE = 20;
const index = readIndex();
let listed;

function counted(count, noun) {
    return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/* The address is that of the message that was opened last, of those that are still open. */
function noteOpened(message, isOpen) {
    listed.opened = [...listed.opened.filter(one => one !== message), ...isOpen ? [message] : []];
    const last = listed.opened[listed.opened.length - 1];
    const {filters, only} = listed;
    listed.hash = !last && only && only.call ? `#${only.call.address}` : addressOf(index, filters, last);
    history.replaceState(null, "", listed.hash);
}

function drawMoreDialogs() {
    const list = byId("dialogs");
    const next = listed.dialogs.slice(list.childElementCount, list.childElementCount + DIALOGS_AT_ONCE);
    list.append(...next.map(dialog => drawDialog(dialog, listed.isMatch, listed.target, noteOpened)));
    const drawn = list.childElementCount;
    byId("more").hidden = drawn === listed.dialogs.length;
    byId("found").textContent = listed.caption + (byId("more").hidden ? "" : ` The first ${drawn} are drawn.`);
}

/* An endpoint's own counts, which the matrix may have added to those of others. */
function drawRequirements(name) {
    const endpoint = index.endpoints.find(one => one.name === name);
    byId("own").replaceChildren();
    if (!endpoint)
        return;
    const view = fromTemplate("own", {name});
    view.counts.append(...spaced(...endpoint.requirements.map(([rule, passed, failed, style]) => {
        const outcomes = [failed && `failed ${failed}`, passed && `passed ${passed}`].filter(Boolean);
        return tag(`${rule}: ${outcomes.join(", ")}`, style);
    })));
    byId("own").append(view.root);
}

function setControls(filters) {
    for (const name of FILTERS)
        if (byId(name).value !== (filters[name] || ""))
            byId(name).value = filters[name] || "";
}

function isOffered(name, value) {
    return !value || name === "search" || [...byId(name).options].some(option => option.value === value);
}

function lost() {
    const cause = "This link leads to nothing here: it is damaged, or was made for another report.";
    const isWhole = !byId("left-out");
    return {filters: {}, dialogs: [], caption: isWhole ? cause : `${cause} Or its message is one of those left out.`};
}

function listingOf({filters, target, dialog, place, isLost}) {
    if (isLost || !FILTERS.every(name => isOffered(name, filters[name])))
        return lost();
    const {isMatch, messages, copies, isInText} = findMessages(filters, index.messages);
    const dialogs = isMatch ? [...new Set(messages.map(message => message.dialog))] : index.dialogs;
    const only = dialog || (target && !(isMatch && dialogs.includes(target.dialog)) && target.dialog);
    if (only) {
        const what = target ? `The dialog of ${target.file.unit} ${target.number}` : `Call ${dialog.call.number}`;
        const remark = place ? `, in which ${place} has no arrow of its own` : "";
        return {filters: {}, dialogs: [only], only, target, caption: `${what}${remark}. Clear shows them all.`};
    }
    const again = copies ? `, and ${copies} relayed or sent again` : "";
    const extent = `${counted(messages.length - copies, "message")} in ${counted(dialogs.length, "dialog")}${again}.`;
    const found = isInText ? "Found in the full text" : "Found";
    return {filters, dialogs, isMatch, target, caption: isMatch ? `${found}: ${extent}` : extent};
}

/* Returns whether the address is about the messages. That of another section shows them all. */
function show() {
    const {hash} = location;
    const wanted = readAddress(index, hash) || (hash && !byId(hash.slice(1)) ? {isLost: true} : null);
    listed = {...listingOf(wanted || {filters: {}}), hash};
    listed.opened = listed.target ? [listed.target] : [];
    setControls(listed.filters);
    drawRequirements(listed.filters.endpoint);
    byId("dialogs").replaceChildren();
    do
        drawMoreDialogs();
    while (listed.target && !byId("target"));
    return Boolean(wanted);
}

function followAddress() {
    if (!show())
        return;
    if (byId("target"))
        byId("target").firstElementChild.focus({preventScroll: true});
    (byId("target") || byId("messages")).scrollIntoView();
}

/* A search that is being typed is one step of the history, not one for each letter. */
function filterBy(filters, isTyped = false) {
    const isSameStep = isTyped && history.state === "typed";
    history[isSameStep ? "replaceState" : "pushState"](isTyped ? "typed" : null, "", addressOf(index, filters));
    show();
}

function takeControls(event) {
    filterBy(Object.fromEntries(FILTERS.map(name => [name, byId(name).value])), event.target.id === "search");
}

/* The browser would do nothing if the address is already the link's. */
function takeClick(event) {
    const link = event.target.closest("a");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || !readAddress(index, link.hash))
        return;
    event.preventDefault();
    if (link.hash !== location.hash)
        history.pushState(null, "", link.hash);
    followAddress();
}

function addOptions(select, names) {
    for (const name of new Set(names))
        select.add(new Option(name, name));
}

function start() {
    const findings = index.messages.flatMap(message => message.findings);
    const ends = index.messages.flatMap(message => [message.sender, message.receiver]);
    const links = [...document.querySelectorAll("a[data-endpoint]")];
    const names = new Set([...index.endpoints.map(one => one.name), ...findings.map(one => one.endpoint), ...ends,
        ...links.map(link => link.dataset.endpoint)]);
    addOptions(byId("endpoint"), [...names].filter(Boolean).sort(new Intl.Collator("en", {numeric: true}).compare));
    addOptions(byId("rule"), links.map(link => link.dataset.rule).filter(Boolean));
    for (const link of links)
        link.setAttribute("href", addressOf(index, link.dataset));
    for (const name of FILTERS)
        byId(name).addEventListener(name === "search" ? "input" : "change", takeControls);
    byId("reset").addEventListener("click", () => filterBy({}));
    byId("more").addEventListener("click", drawMoreDialogs);
    /* Unlike hashchange, this comes before the next click can. */
    window.addEventListener("popstate", () => location.hash === listed.hash || followAddress());
    document.addEventListener("click", takeClick);
    document.documentElement.classList.add("has-script");
    followAddress();
}

start();

/* The search, the filters, and the links that lead to a message. */
/* global byId, fromTemplate, tag, spaced, readIndex, matcher, drawDialog */

const DIALOGS_AT_ONCE = 20;
const FILTERS = ["search", "endpoint", "rule", "verdict"];
const index = readIndex();
let listed = {dialogs: [], isMatch: null, target: null};

function counted(count, noun) {
    return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

function drawMoreDialogs() {
    const list = byId("dialogs");
    const next = listed.dialogs.slice(list.childElementCount, list.childElementCount + DIALOGS_AT_ONCE);
    list.append(...next.map(dialog => drawDialog(dialog, listed.isMatch, listed.target)));
    const drawn = list.childElementCount;
    byId("more").hidden = drawn === listed.dialogs.length;
    byId("found").textContent = listed.caption + (byId("more").hidden ? "" : ` The first ${drawn} are drawn.`);
}

function listDialogs(wanted) {
    listed = wanted;
    byId("dialogs").replaceChildren();
    drawMoreDialogs();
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

function applyFilters() {
    const chosen = Object.fromEntries(FILTERS.map(name => [name, byId(name).value]));
    const isMatch = matcher(chosen, index.messages);
    const messages = isMatch ? index.messages.filter(isMatch) : index.messages;
    const dialogs = isMatch ? [...new Set(messages.map(message => message.dialog))] : index.dialogs;
    const extent = `${counted(messages.length, "message")} in ${counted(dialogs.length, "dialog")}.`;
    drawRequirements(chosen.endpoint);
    listDialogs({dialogs, isMatch, target: null, caption: isMatch ? `Found: ${extent}` : extent});
}

function setFilters(values) {
    for (const name of FILTERS)
        byId(name).value = values[name] || "";
    byId("own").replaceChildren();
}

function filterBy(values) {
    setFilters(values);
    applyFilters();
}

/* The link is #at-FILE-NUMBER-CAUSE. One frame can hold several messages, and the cause tells them apart. */
function followLink(hash) {
    const [, file, number, cause] = /^#at-(\d+)-(\d+)-(.+)$/.exec(hash) || [];
    if (!cause)
        return;
    const there = index.messages.filter(one => one.number === Number(number) && one.file === index.files[file]);
    const target = there.find(one => [one.verdict, one.kind, ...one.findings.map(({rule}) => rule)].includes(cause));
    setFilters({});
    if (target) {
        const caption = `The dialog of ${target.file.unit} ${number}. Clear shows them all.`;
        listDialogs({dialogs: [target.dialog], isMatch: null, target, caption});
        byId("target").firstElementChild.focus({preventScroll: true});
    } else {
        listDialogs({dialogs: [], caption: "That message is left out of this file."});
    }
    (byId("target") || byId("messages")).scrollIntoView();
}

function takeClick(event) {
    const link = event.target.closest("a");
    if (link && "endpoint" in link.dataset) {
        filterBy(link.dataset);
    } else if (link && link.hash.startsWith("#at-") && !event.ctrlKey && !event.metaKey) {
        /* The browser would do nothing if the address is already this one. */
        event.preventDefault();
        history.pushState(null, "", link.hash);
        followLink(link.hash);
    }
}

function addOptions(select, names) {
    for (const name of new Set(names))
        select.add(new Option(name, name));
}

function start() {
    const findings = index.messages.flatMap(message => message.findings);
    const ends = index.messages.flatMap(message => [message.sender, message.receiver]);
    const names = new Set([...index.endpoints.map(one => one.name), ...findings.map(one => one.endpoint), ...ends]);
    addOptions(byId("endpoint"), [...names].filter(Boolean).sort(new Intl.Collator("en", {numeric: true}).compare));
    addOptions(byId("rule"), [...document.querySelectorAll("[data-rule]")].map(link => link.dataset.rule).filter(Boolean));
    byId("search").addEventListener("input", applyFilters);
    for (const name of FILTERS.slice(1))
        byId(name).addEventListener("change", applyFilters);
    byId("reset").addEventListener("click", () => filterBy({}));
    byId("more").addEventListener("click", drawMoreDialogs);
    window.addEventListener("hashchange", () => followLink(location.hash));
    document.addEventListener("click", takeClick);
    document.documentElement.classList.add("has-script");
    applyFilters();
    followLink(location.hash);
}

start();

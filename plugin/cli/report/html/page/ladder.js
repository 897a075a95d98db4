/* The ladder diagram of one dialog. */
/* global fromTemplate, tag, note, spaced, drawMessage */
/* exported drawDialog */

const MAX_LANES = 8;
const ARROWS_AT_ONCE = 100;
const SEVERITIES = ["note", "warning", "error"];

/* Hosts beyond the last lane share it. */
function lanesOf(dialog) {
    const names = [...new Set(dialog.messages.flatMap(message => [message.from, message.to]))];
    return names.length > MAX_LANES ? [...names.slice(0, MAX_LANES - 1), "others"] : names;
}

function labelOf(message) {
    const rank = finding => SEVERITIES.indexOf(finding.severity);
    const faults = message.findings.filter(rank).sort((a, b) => rank(b) - rank(a));
    const others = new Set(faults.map(finding => finding.rule)).size - 1;
    return spaced(
        message.title, message.verdict ? tag(message.verdict) : note("no MC content"),
        message.remark && fromTemplate("remark", {text: message.remark}).root,
        ...message.keys.slice(0, 2).map(note),
        faults.length && tag(faults[0].rule + (others ? ` +${others}` : ""), `is-${faults[0].severity}`));
}

function drawArrow(message, {lanes, isMatch, target, noteOpened}) {
    const view = fromTemplate("arrow", {number: message.number});
    const [from, to] = [message.from, message.to].map(name => lanes.includes(name) ? lanes.indexOf(name) : MAX_LANES - 1);
    const hasError = message.findings.some(finding => finding.severity === "error");
    view.label.append(...labelOf(message));
    view.arrow.classList.add(from <= to ? "right" : "left", `on-${hasError ? "bad" : message.verdict || "none"}`);
    view.arrow.style.setProperty("--a", Math.min(from, to, Math.max(lanes.length - 2, 0)));
    view.arrow.style.setProperty("--w", Math.max(Math.abs(from - to), 1));
    view.root.classList.add(`${message.kind}-row`);
    view.root.classList.toggle("match", Boolean(isMatch && isMatch(message)) || message === target);
    const fill = () => view.root.childElementCount > 1 || view.root.append(drawMessage(message));
    view.root.addEventListener("toggle", fill);
    view.root.firstElementChild.addEventListener("click", () => {
        fill();
        noteOpened(message, !view.root.open);
    });
    if (message === target) {
        fill();
        view.root.id = "target";
        view.root.open = true;
    }
    return view.root;
}

/* Draws some arrows of those from `start` to `end`, beginning at `first`, and buttons for the others. */
function drawArrows(ladder, start, first, end) {
    const {messages} = ladder;
    const last = Math.min(first + ARROWS_AT_ONCE, end);
    const folded = (from, next, to) => {
        const {root} = fromTemplate("more", {count: to - from});
        root.addEventListener("click", () => root.replaceWith(...drawArrows(ladder, from, next, to)));
        return root;
    };
    const nodes = start < first ? [folded(start, Math.max(first - ARROWS_AT_ONCE, start), first)] : [];
    for (let i = first; i < last; i++) {
        if (messages[i].file !== messages[i === first ? 0 : i - 1].file || (i && messages[i].file !== messages[i - 1].file))
            nodes.push(fromTemplate("file", {name: messages[i].file.name}).root);
        nodes.push(drawArrow(messages[i], ladder));
    }
    return last < end ? [...nodes, folded(last, last, end)] : nodes;
}

function drawCall(call) {
    const view = fromTemplate("call", {text: call.text});
    view.text.append(" ", tag(call.verdict));
    view.table.hidden = !call.talks.length;
    for (const talk of call.talks) {
        const {root} = fromTemplate("talk");
        talk.forEach((text, column) => root.cells[column].append(text));
        view.talks.append(root);
    }
    return view.all;
}

/* Marks the messages that match, and opens the target. Either may be null. */
function drawDialog(dialog, isMatch, target, noteOpened) {
    const {messages, call} = dialog;
    const lanes = lanesOf(dialog);
    const view = fromTemplate("dialog", {number: call ? `Call ${call.number}` : "", count: dialog.leftOut,
        name: dialog.name, file: messages.length ? messages[0].file.name : ""});
    const wanted = messages.includes(target) ? messages.indexOf(target) : isMatch ? messages.findIndex(isMatch) : 0;
    const first = wanted < ARROWS_AT_ONCE ? 0 : wanted - ARROWS_AT_ONCE / 2;
    view.root.style.setProperty("--n", Math.max(lanes.length, 2));
    view.lanes.append(...lanes.map(note));
    view.rows.append(...drawArrows({messages, lanes, isMatch, target, noteOpened}, 0, first, messages.length));
    if (call)
        view.call.append(drawCall(call));
    const timeline = document.querySelector(`#timelines [data-dialog="${dialog.number}"]`);
    if (timeline)
        view.timeline.append(timeline.cloneNode(true));
    view.cap.hidden = !dialog.leftOut;
    return view.root;
}
